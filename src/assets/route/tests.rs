//! Paths as spreadsheets save them.

use proptest::prelude::*;

use super::*;
use crate::assets::{damaged, seeded};

#[test]
fn every_dialect_gives_the_same_route() {
    let wanted = Route { points: vec![vec2(-1.5, 0.0), vec2(1200.25, 3.0)], times_s: Some(vec![0.0, 2.5]) };
    for text in [
        "x,y,t\n-1.5,0,0\n1200.25,3,2.5",
        "T,Note,Y,X\n0,\"a, \"\"b\"\"\nc\",0,-1.5\n2.5,,3,1200.25\n",
        "x;y;t\n-1,5;0;0\n1200,25;3;2,5\n",
        "sep=;\nx;y;t\n−1,5;0;0\n1.200,25;3;2,5\n",
        "x\ty\tt\n-1,5\t0\t0\n1\u{a0}200,25\t3\t2,5\n",
        "x,y,t\n\"-1,5\",0,0\n\"1200,25\",3,\"2,5\"\n",
        "x,y,t\n-,-,s\n-1.5,0,0\n\"1,200.25\",+3,25e-1\n",
        "Route in x, y and t\n\n,,,\n,X (m) , Y [m],time_s,\n,-1.5, 0,0,\n\n,,,\n,-1.5,0,0\n,1200.25,3,2.5,\n",
        "# x y t\n  -1.5   0  0\n# a stop\n1200.25  3  2.5\n",
        "x,y,t\ncm,km,ms\n-150,0,0\nx,y,t\n120025,0.003,2500\n",
    ] {
        assert_eq!(parse(text).unwrap(), wanted, "{text}");
    }
}

#[test]
fn a_repeated_point_is_a_stop_only_if_time_passes() {
    assert_eq!(parse("x,y\n1,1\n1,1\n2,2\n").unwrap().points.len(), 2);
    assert_eq!(parse("x,y,t\n1,1,0\n1,1,5\n2,2,6\n").unwrap().times_s, Some(vec![0.0, 5.0, 6.0]));
}

#[test]
fn what_is_ambiguous_or_wrong_is_named_with_its_line() {
    for (text, wanted) in [
        ("1,2\n3,4\n", "no row names the columns"),
        ("x,y\n", "line 1: there are no points"),
        ("x,y,X\n1,2,3\n", "line 1: two columns are called `x`"),
        ("x (deg),y\n1,2\n", "line 1: the unit of \"x (deg)\""),
        ("x,y\n1,5,2,5\n", "line 2: this row has more cells"),
        ("x\ty\n0\t0\n1,250\t2\n", "line 3: the comma in \"1,250\" could mark"),
        ("x;y\n1,5;0\n2.5;0\n", "line 3: \"2.5\" marks its decimals differently from line 2"),
        ("x,y\n1,2\n\n\n3,\n", "line 5: `y` is empty"),
        ("x,y\n1,2\nnan,2\n", "line 3: `x` is \"nan\""),
        ("x,y\n1,2\n#DIV/0!,2\n", "line 3: `x` is \"#DIV/0!\""),
        ("x,y\n500000,5400000\n", "line 2: `y` is 5400000"),
        ("t,x,y\n1,0,0\n1,5,0\n", "line 3: t = 1 is not later"),
    ] {
        let message = parse(text).unwrap_err().in_file("p.csv".as_ref()).to_string();
        assert!(message.contains(wanted), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_file_gives_a_sound_route_or_an_error(bytes in damaged(b"Lap\nx;y;t\n0;1,5;0\n2;3;1\n4;5;2,5\n".to_vec())) {
        if let Ok(route) = parse(&String::from_utf8_lossy(&bytes)) {
            prop_assert!(!route.points.is_empty() && route.points.iter().all(|point| point.norm().is_finite()));
            prop_assert!(route.times_s.is_none_or(|times| times.len() == route.points.len() && times.is_sorted()));
        }
    }
}

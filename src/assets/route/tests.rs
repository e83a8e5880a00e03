//! Logs as spreadsheets and loggers save them.

use proptest::prelude::*;

use super::*;
use crate::assets::text::decode;
use crate::assets::{as_people_save, damaged, seeded};

fn read_with(text: &str, chosen: &[(Quantity, &str)]) -> Result<(Log, String), String> {
    let chosen = ChosenColumns(chosen.iter().map(|&(quantity, name)| (quantity, name.to_owned())).collect());
    let mut inputs = Inputs::default();
    let log = parse(text, &chosen, Coordinates::Metres, &mut inputs);
    Ok((log.map_err(|fault| fault.in_file("p.csv".as_ref()).to_string())?, inputs.warnings.join("\n")))
}

fn read(text: &str) -> (Log, String) {
    read_with(text, &[]).unwrap_or_else(|message| panic!("{message}\n{text}"))
}

/// Each fix's x, y and time from the first.
fn table(log: &Log) -> Vec<[f64; 3]> {
    let row = |fix: &Fix| [fix.point.x, fix.point.y, fix.time_s - log.fixes[0].time_s];
    log.fixes.iter().map(|fix| row(fix).map(|value| (value * 1e6).round() / 1e6)).collect()
}

#[test]
fn every_dialect_gives_the_same_route() {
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
        "vel_x,PosX,pose.position.y,accel y,Elapsed Time (ms)\n9,-1.5,0,9,7000\n9,1200.25,3,9,9500\n",
        "Easting in km,Northing,x (m/s),timestamp\n-0.0015,0,9,1700000000000000\n1.20025,3,9,1700000002500000\n",
        "t,x,height,z\n0,-1.5,40,0\n2.5,1200.25,40,-3\n",
    ] {
        assert_eq!(table(&read(text).0), [[-1.5, 0.0, 0.0], [1200.25, 3.0, 2.5]], "{text}");
    }
}

#[test]
fn latitudes_and_longitudes_are_read_as_loggers_write_them() {
    for text in [
        "time,lat,lon\n0,-26.5,19.25\n2,-26.51,19.26\n",
        "Time (s);GPS_Long;GPS Lat (°);Lat Accel\n0;19,25;-26,5;1\n2;19,26;-26,51;1\n",
        "loggingTime(txt),locationLatitude(WGS84),locationLongitude(WGS84)\n0:00:00,-26.5,19.25\n0:00:02,-26.51,19.26\n",
        "DATE,TIME,LATITUDE,N/S,LONGITUDE,E/W\n2024/05/01,23:59:59,26.5,S,19.25,E\n2024/05/02,00:00:01,26.51,S,19.26,E\n",
        "t,latitude,lng\n0,26°30'S,E 19.25\n2,26° 30' 36\" S,19.26E\n",
        "t,lat,lon\n0,2630.000S,01915.000E\n2,2630.600S,01915.600E\n",
        "timestampMs,latitudeE7,longitudeE7\n5000,-265000000,192500000\n7000,-265100000,192600000\n",
        "timestamp,position_lat,position_long\n0,-316157315,229661446\n2,-316276620,229780750\n",
        "t,x,y,lat,lon\n-2,0.1,0.2,0,0\n-1,0.3,0.1,,\n0,0.2,0.1,-26.5,19.25\n2,0.1,0.3,-26.51,19.26\n",
        "t,x (deg),y (deg)\n0,19.25,-26.5\n2,19.26,-26.51\n",
    ] {
        let (log, _) = read(text);
        assert_eq!(
            (table(&log), log.coordinates),
            (vec![[19.25, -26.5, 0.0], [19.26, -26.51, 2.0]], Coordinates::Degrees),
            "{text}"
        );
    }
}

#[test]
fn x_and_y_are_degrees_only_where_metres_make_no_sense() {
    let (log, said) = read("t,X,Y\n0,13.7,45.3\n1,13.7001,45.3001\n");
    assert!(log.coordinates == Coordinates::Degrees && said.contains("degrees"));
    for text in
        ["t,x,y\n0,13.7,45.3\n1,13.75,45.3\n", "x,y\n10,10\n10.5,10\n", "t,x (m),y (m)\n0,13.7,45.3\n1,13.7001,45.3\n"]
    {
        assert_eq!(read(text).0.coordinates, Coordinates::Metres, "{text}");
    }
}

#[test]
fn dates_and_clock_times_give_seconds() {
    for [first, second] in [
        ["2023-12-31T23:59:59.5Z", "2024-01-01T02:00:01+02:00"],
        ["2024-02-29 12:00:00", "2024-02-29 12:00:01.500 UTC"],
        ["31/01/2024 11:59:59 PM", "01/02/2024 12:00:00.5 AM"],
        ["Wed May 1 9:05:00", "Wed May 1 9:05:01.5"],
        ["59:59.0", "00:00.5"],
        ["1714564800", "1714564801.5"],
        ["1714564800000000000", "1714564801500000000"],
    ] {
        let (log, _) = read(&format!("t,x,y\n{first},0,0\n{second},9,0\n"));
        assert!(table(&log)[1][2] == 1.5 && log.clock != Clock::Scene, "{first}");
    }
    assert_eq!(read("t,x,y\n2024-05-01T12:00:00Z,0,0\n2024-05-01T12:00:01Z,9,0").0.fixes[0].time_s, 1_714_564_800.0);
    assert_eq!(
        table(&read("utc,lat,lon\n123558,1,1\n123559,1,1.0001\n123600,1,1.0002\n123601,1,1.0003\n").0)[3][2],
        3.0
    );
}

#[test]
fn a_heading_can_be_declined() {
    let text = "t,x,y,yaw\n0,0,0,1\n1,9,0,1\n";
    assert!(read(text).0.heading.is_some());
    assert_eq!(read_with(text, &[(Quantity::Heading, "none")]).unwrap().0.heading, None);
}

#[test]
fn a_date_in_a_column_of_its_own_counts() {
    let (log, _) = read("DATE,TIME,x,y\n2015/07/15,10:55:07,0,0\n2015/07/16,09:55:07,9,0\n");
    assert_eq!((table(&log)[1][2], log.clock), (23.0 * 3600.0, Clock::Dated));
}

#[test]
fn a_clock_packed_in_milliseconds_is_unpacked_or_gives_way_to_a_plainer_column() {
    let packed = "time,lat,lon\n123559000,1,1\n123559500,1,1.0001\n123600000,1,1.0002\n123600500,1,1.0003\n";
    assert_eq!(table(&read(packed).0)[3][2], 1.5);
    let beside = "time,millis,lat,lon\n74852200,1392364131000,1,1\n74853700,1392364132500,1,1.0001\n";
    assert_eq!(table(&read(beside).0)[1][2], 1.5);
}

#[test]
fn times_that_cannot_be_seconds_are_days_or_are_dropped() {
    let (serial, said) = read("t,x,y\n45413.5,0,0\n45413.5001,90,0\n");
    assert!(
        serial.fixes[0].time_s == 1_714_564_800.0
            && (table(&serial)[1][2] - 8.64).abs() < 1e-5
            && said.contains("days")
    );
    let (absurd, said) = read("t,x,y\n0,0,0\n0.001,90,0\n");
    assert!(absurd.clock == Clock::Untimed && said.contains("`speed`"));
}

#[test]
fn rows_with_one_stamp_are_spread_over_its_second() {
    let (log, said) = read("t,x,y\n0,0,0\n0,1,0\n1,2,0\n1,3,0\n1,4,0\n1,5,0\n2,6,0\n2,7,0\n");
    assert!(table(&log).iter().all(|&[x, _, time_s]| time_s == x / 4.0) && said.contains("line 3"));
}

#[test]
fn a_repeated_point_is_a_stop_only_if_time_passes() {
    assert_eq!(read("x,y\n1,1\n1,1\n2,2\n").0.fixes.len(), 2);
    assert_eq!(table(&read("x,y,t\n1,1,0\n1,1,5\n2,2,6\n").0), [[1.0, 1.0, 0.0], [1.0, 1.0, 5.0], [2.0, 2.0, 6.0]]);
}

#[test]
fn y_is_up_where_z_cannot_be() {
    let (log, said) = read("x,y,z\n0,0.4,0\n10,0.5,-30\n");
    assert!(table(&log)[1] == [10.0, 30.0, 0.0] && said.contains("y up"));
    let (hill, said) = read("x,y,z\n0,0,0\n100,1,10\n");
    assert!(table(&hill)[1] == [100.0, 1.0, 0.0] && said.contains("y = \"-z\""));
    let chosen = [(Quantity::X, "-B"), (Quantity::Y, "z"), (Quantity::Time, "tick (ms)")];
    assert_eq!(table(&read_with("Tick (ms),b,y,z\n0,0,0,0\n500,3,9,4\n", &chosen).unwrap().0)[1], [-3.0, 4.0, 0.5]);
}

#[test]
fn an_open_quote_swallows_no_rows() {
    for last_note in ["d", "8 inch\""] {
        let (log, said) = read(&format!("x,y,note\n0,0,\"6 inch\n20,0,c\n20,40,{last_note}\n"));
        assert!(log.fixes.len() == 3 && said.contains("quote on line 2"));
    }
}

const GPX: &str = r#"<?xml version="1.0"?>
<gpx xmlns="http://www.topografix.com/GPX/1/1"><metadata><time>2001-01-01T00:00:00Z</time></metadata>
<wpt lat="1" lon="1"><name>Café</name></wpt><rte><rtept lat="2" lon="3"/><rtept lat="2.5" lon="3"/></rte>
<trk><trkseg><trkpt lon="10.5" lat="25"><ele>9</ele><time>2020-01-01T00:00:00Z</time></trkpt></trkseg>
<trkseg><trkpt lat="25.001" lon="10.5"><time>2020-01-01T01:00:07.5+01:00</time></trkpt></trkseg></trk></gpx>
"#;

#[test]
fn a_gpx_file_gives_its_track_or_else_its_route() {
    for bytes in
        as_people_save(GPX).into_iter().chain([GPX.replace("trkpt", "TrkPt").replace("25.001", "25,001").into()])
    {
        let (log, _) = read(&decode(&bytes).content);
        assert_eq!((table(&log), log.fixes[1].line), (vec![[10.5, 25.0, 0.0], [10.5, 25.001, 7.5]], 5));
    }
    let (route, _) = read(&GPX.replace("trkpt", "other"));
    assert_eq!((table(&route), route.clock), (vec![[3.0, 2.0, 0.0], [3.0, 2.5, 0.0]], Clock::Untimed));
    assert_eq!(read(&GPX.replace("time>", "cmt>")).0.clock, Clock::Untimed);
}

#[test]
fn what_is_ambiguous_or_wrong_is_named_with_its_line() {
    for (text, wanted) in [
        ("1,2\n3,4\n", "no row names the columns"),
        ("x,y\n", "line 1: there are no points"),
        ("x,y,X\n1,2,3\n", "line 1: two columns are called `x`"),
        ("x (ells),y\n1,2\n", "line 1: the unit of \"x (ells)\""),
        ("x,y\n1,5,2,5\n", "line 2: this row has more cells"),
        ("x\ty\n0\t0\n1,250\t2\n", "line 3: the comma in \"1,250\" could mark"),
        ("x;y\n1,5;0\n2.5;0\n", "line 3: \"2.5\" marks its decimals differently from line 2"),
        ("x,y\n1,2\n\n\n3,\n", "line 5: `y` is empty"),
        ("x,y\n1,2\nnan,2\n", "line 3: `x` is \"nan\""),
        ("x,y\n1,2\n#DIV/0!,2\n", "line 3: `x` is \"#DIV/0!\""),
        ("x,y\n0,5e9\n", "line 2: `y` is \"5e9\""),
        ("t,x,y\n1,0,0\n0.5,5,0\n", "line 3: the time goes back by 0.5 s"),
        ("t,x,y\n12:00:00,0,0\nnoon,5,0\n", "line 3: `t` is \"noon\""),
        ("lat,lon\n-116.8,36.5\n", "line 2: latitude -116.8 and longitude 36.5 are not on the Earth"),
        (&GPX.replace("25.001", "north"), "line 5: `lat` is \"north\""),
        (&GPX[..300], "cannot be read as GPX"),
        ("<kml/>", "\"kml\" and not GPX"),
        (&format!("x,y\n{}", "1,2\n".repeat(MAX_PATH_POINTS + 1)), "limit of 1000000"),
    ] {
        let message = read_with(text, &[]).unwrap_err();
        assert!(message.contains(wanted), "{message}");
    }
}

fn is_sound_or_refused(bytes: &[u8]) -> bool {
    let Ok((log, _)) = read_with(&String::from_utf8_lossy(bytes), &[]) else { return true };
    let is_rising = log.clock == Clock::Untimed || log.fixes.is_sorted_by(|a, b| a.time_s < b.time_s);
    is_rising && !log.fixes.is_empty() && log.fixes.iter().all(|fix| (fix.point.norm() + fix.time_s).is_finite())
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn fuzz_csv_in_metres(bytes in damaged(b"Lap\nx;y;z;t\n0;1,5;0;0\n2;3;0;1\n3;3;0;1\n4;5;0;2,5\n".to_vec())) {
        prop_assert!(is_sound_or_refused(&bytes));
    }

    #[test]
    fn fuzz_csv_in_degrees(bytes in damaged("time,lat,lon\n2024-05-01T09:00:00+02:00,45°1'N,7.5\n1/5/24 9:00:01 PM,45.1,7.5W\n".into())) {
        prop_assert!(is_sound_or_refused(&bytes));
    }

    #[test]
    fn fuzz_gpx(bytes in damaged(GPX.into())) {
        prop_assert!(is_sound_or_refused(&bytes));
    }
}

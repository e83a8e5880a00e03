use super::*;
use crate::sim::vehicle::tests::{pickup_on, ramp, rolling_hills, scene, times};
use crate::world::{Mark, Terrain};

const BENDS: &str = "path = [[-60, 0], [-20, 14], [10, -10], [60, 5]]";

fn trail(text: &str, terrain: Terrain) -> Trail {
    let scene = scene(text);
    Trail::new(&scene, 0, Arc::new(pickup_on(&scene, terrain)))
}

/// Each element's two edges and its length in tread lengths, from the oldest on.
fn elements(track: &Track) -> Vec<(Mark, Mark, f32)> {
    let mut elements = Vec::new();
    for run in &track.runs {
        let fraction = |i: usize| if i + 2 == run.marks.len() { run.last_fraction } else { 1.0 };
        elements.extend(run.marks.windows(2).enumerate().map(|(i, pair)| (pair[0], pair[1], fraction(i))));
    }
    elements
}

fn breaks(track: &Track) -> usize {
    elements(track).windows(2).filter(|pair| pair[0].1 != pair[1].0).count()
}

fn assert_even(track: &Track, tolerance: f32) {
    assert!(elements(track).len() > 100);
    for (from, to, fraction) in elements(track) {
        let lengths = (to.position - from.position).norm() / track.tread.length_m;
        assert!((lengths - fraction).abs() < tolerance, "{lengths} lengths at {} s", to.time_s);
    }
}

#[test]
fn spacing_is_even_through_bends_while_the_speed_changes_tenfold() {
    let speed = "speed = [{ t = 0, value = 1.2 }, { t = 9, value = 12 }, { t = 18, value = 1.2 }]";
    let trail = trail(&format!("[[vehicle]]\n{BENDS}\ndrift = 0\n{speed}"), Terrain::flat());
    for time_s in [8.0, 8.01, 20.0] {
        for (track, wheel) in trail.at(time_s).iter().zip(trail.vehicle.state(time_s).wheels) {
            assert_even(track, 0.02);
            assert_eq!(breaks(track), 0);
            assert!((elements(track).last().unwrap().1.position - wheel.contact).norm() < 0.005);
        }
    }
}

#[test]
fn on_hills_marks_lie_on_the_ground_and_square_to_its_normal() {
    let trail = trail(&format!("tracks.elements = 900\n[[vehicle]]\n{BENDS}\nspeed = 5"), rolling_hills());
    for track in trail.at(25.0) {
        assert_even(&track, 0.12);
        for (mark, ..) in elements(&track) {
            assert!((mark.position.z - trail.vehicle.terrain().height(mark.position.xy())).abs() < 1e-4);
            assert!(mark.across.dot(&trail.vehicle.terrain().normal(mark.position.xy(), 0.4)).abs() < 0.02);
        }
    }
}

#[test]
fn stopping_and_reversing_leave_no_gap_and_no_pile() {
    let keys = [(0, 4), (4, 0), (30, 0), (34, -3)].map(|(t, value)| format!("{{ t = {t}, value = {value} }}"));
    let trail = trail(&format!("[[vehicle]]\n{BENDS}\nspeed = [{}]", keys.join(", ")), Terrain::flat());
    assert_eq!(elements(&trail.at(10.0)[0]).len(), elements(&trail.at(29.0)[0]).len());
    for track in trail.at(40.0) {
        assert_even(&track, 0.02);
        assert!(breaks(&track) <= 1);
        assert!(elements(&track).windows(2).all(|pair| (pair[0].1.position - pair[1].0.position).norm() < 0.01));
        assert!(elements(&track).iter().all(|(mark, ..)| mark.across.y > 0.5));
    }
}

#[test]
fn the_ring_keeps_the_newest_elements_whatever_was_asked_before() {
    let text = |elements: usize| format!("tracks.elements = {elements}\n[[vehicle]]\n{BENDS}\nspeed = 20");
    let all = elements(&trail(&text(100_000), Terrain::flat()).at(30.1)[2]);
    for count in [1, 2, 257, 3000] {
        let trail = trail(&text(count), Terrain::flat());
        trail.at(50.0);
        assert_eq!(elements(&trail.at(30.1)[2]), all[all.len() - count..]);
    }
}

#[test]
fn a_wheel_in_the_air_leaves_nothing() {
    let trail = trail("[[vehicle]]\npath = [[-45, 0], [99, 0]]\nspeed = 15", ramp());
    for track in trail.at(7.0) {
        let xs: Vec<f32> = elements(&track).iter().map(|(mark, ..)| mark.position.x).collect();
        assert!(xs.iter().all(|x| !(2.0..12.0).contains(x)));
        assert!(xs.iter().any(|x| (-8.0..-4.0).contains(x)) && xs.iter().any(|&x| x > 40.0));
    }
}

#[test]
fn hard_ground_is_marked_only_for_a_time_after_each_puddle_and_then_dries() {
    let puddles = "puddle = [{ position = [10, 0.8], radius = 0.5 }, { position = [14, 0.8], radius = 0.5 }]";
    let tracks = "tracks = { wet_time = 3, drying_time = 20 }";
    let text =
        format!("terrain.surface = 'asphalt'\n{puddles}\n{tracks}\n[[vehicle]]\npath = [[0, 0], [9, 0]]\nspeed = 2");
    let trail = trail(&text, Terrain::flat());
    assert!(times(0.0, 4.0, 0.5).all(|time_s| trail.at(time_s).iter().all(|track| track.runs.is_empty())));
    for track in trail.at(15.0) {
        let marks: Vec<Mark> = elements(&track).iter().map(|element| element.0).collect();
        if track.tread.side == Side::Right {
            assert!(marks.is_empty());
            continue;
        }
        assert_eq!(breaks(&track), 1);
        assert!((marks[0].position.x - 10.5).abs() < 0.2 && (marks[marks.len() - 1].position.x - 20.3).abs() < 0.3);
        for mark in marks.iter().filter(|mark| (mark.position.x - 14.0).abs() > 0.7) {
            let since_m = mark.position.x - if mark.position.x < 14.0 { 10.5 } else { 14.5 };
            assert!((mark.wetness - (1.0 - since_m / 6.0)).abs() < 0.02 && mark.sinkage_m == 0.0);
        }
    }
    assert!(trail.at(32.0).iter().all(|track| track.runs.is_empty()));
}

#[test]
fn the_right_tread_mirrors_the_left() {
    let map = OpacityMap { width: 3, height: 2, opacity: vec![1.0, 0.5, 0.0, 0.2, 0.0, 0.0] };
    assert_eq!(mirrored(&map).opacity, [0.0, 0.5, 1.0, 0.0, 0.0, 0.2]);
    let trail = trail("[[vehicle]]", Terrain::flat());
    for track in trail.at(1.0) {
        assert_eq!(track.tread.side == Side::Left, track.runs[0].marks[0].position.y > 0.0);
    }
}

#[test]
fn a_drift_sweeps_a_wide_mark_without_a_print() {
    let marks = |keys: &str| trail(&format!("[[vehicle]]\n{keys}"), Terrain::flat()).at(2.0)[2].runs[0].marks[5];
    let (rolled, slid) = (marks(""), marks("drift = 30"));
    assert_eq!([rolled.wiped, rolled.swept_m.abs(), slid.wiped], [0.0, 0.0, 1.0]);
    // It slides to its right, and its mark still lies across its way.
    assert!(slid.swept_m < -0.2 && slid.across.y > 0.999 && slid.sinkage_m > rolled.sinkage_m);
}

#[test]
fn a_spinning_wheel_leaves_one_pit_where_it_stood() {
    let keys = "speed = [{ t = 2, value = 0 }, { t = 4, value = 8 }]\nwheelspin = [{ t = 2, value = 8 }, { t = 3, value = 0 }]";
    let trail = trail(&format!("terrain.surface = 'sand'\n[[vehicle]]\n{keys}"), Terrain::flat());
    let stood = trail.vehicle.state(1.0).wheels[2].contact.xy();
    for time_s in times(1.0, 12.0, 0.03) {
        let [pit] = trail.at(time_s)[2].pits[..] else { panic!("at {time_s}: {:?}", trail.at(time_s)[2].pits) };
        assert!(pit.depth_m > 0.08 && (pit.center - stood).norm() < 0.15 && pit.behind.x < -0.99);
    }
}

#[test]
fn hard_ground_takes_rubber_from_a_skid_or_when_marks_are_always_laid() {
    let rubber = |keys: &str| {
        let tracks = trail(&format!("terrain.surface = 'asphalt'\n{keys}"), Terrain::flat()).at(40.0);
        tracks.get(2)?.runs.first().map(|run| run.marks[1].rubber)
    };
    assert_eq!(rubber("[[vehicle]]"), None);
    assert_eq!(rubber("[[vehicle]]\nwheelspin = -1"), Some(1.0));
    assert_eq!(rubber("tracks.always = true\n[[vehicle]]"), Some(0.8));
}

//! GPX 1.0 and 1.1: the tracks, or else the routes, or else the waypoints.

use roxmltree::{Document, Node, ParsingOptions};

use super::clock::{self, Timestamp};
use super::{Clock, Coordinates, Fix, Log, check_count, counted, degrees, stamps};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::MapPoint;

/// About 1 GB of parsed tree: a million points with a height and a time, laid out on lines.
const MAX_NODES: u32 = 12_000_000;

pub fn is_xml(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

fn is_called(node: &Node, name: &str) -> bool {
    node.tag_name().name().eq_ignore_ascii_case(name)
}

pub fn read(text: &str, inputs: &mut Inputs) -> Result<Log, Fault> {
    let trimmed = text.trim_start();
    let first_line = 1 + text[..text.len() - trimmed.len()].matches('\n').count();
    // The parser reserves room by these counts before it looks at its own limit.
    if trimmed.bytes().filter(|byte| b"<=".contains(byte)).count() > MAX_NODES as usize {
        return Err(fault(format!("there are more tags and attributes than the limit of {MAX_NODES}")));
    }
    let options = ParsingOptions { nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    let document = Document::parse_with_options(trimmed, options).map_err(|error| {
        fault(format!("cannot be read as GPX: {error}")).fix("if the log was cut short, close its tags")
    })?;
    let root = document.root_element();
    if !is_called(&root, "gpx") {
        return Err(
            fault(format!("this is {} and not GPX", excerpt(root.tag_name().name()))).fix("save it as GPX or CSV")
        );
    }
    let kinds = [("trkpt", "trk", "track"), ("rtept", "rte", "route"), ("wpt", "gpx", "waypoints")];
    let has = |name: &str| root.descendants().any(|node| is_called(&node, name));
    let (point_name, group_name, kind) =
        kinds.into_iter().find(|(name, ..)| has(name)).ok_or_else(|| fault("there is no track, route or waypoint"))?;
    let groups = root.children().filter(|node| is_called(node, group_name) && node.has_children()).count();
    if groups > 1 {
        inputs.warn(format!("its {groups} {kind}s are driven one after another"));
    }

    let (mut line, mut counted_to) = (first_line, 0);
    let mut segments: Vec<Vec<(Fix, Option<Timestamp>)>> = Vec::new();
    let mut parent = None;
    for (index, node) in root.descendants().filter(|node| is_called(node, point_name)).enumerate() {
        check_count(index + 1)?;
        line += trimmed[counted_to..node.range().start].matches('\n').count();
        counted_to = node.range().start;
        let point = point(node, line).map_err(|fault| fault.on_line(line))?;
        match segments.last_mut().filter(|_| parent == node.parent()) {
            Some(segment) => segment.push(point),
            None => segments.push(vec![point]),
        }
        parent = node.parent();
    }
    // Routes and waypoints are stamped with when they were drawn.
    let (mut fixes, clock) = if kind == "track" { timed(segments, inputs) } else { untimed(segments) };
    degrees::decode(&mut fixes, false, inputs)?;
    let reading = format!("GPX {kind}{}", if clock == Clock::Untimed { " without times" } else { "" });
    Ok(Log { fixes, coordinates: Coordinates::Degrees, clock, heading: None, reading })
}

fn point(node: Node, line: usize) -> Result<(Fix, Option<Timestamp>), Fault> {
    let angle = |name: &str| {
        let found = node.attributes().find(|attribute| attribute.name().eq_ignore_ascii_case(name));
        let text = found.ok_or_else(|| fault(format!("this point has no `{name}`")))?.value();
        let angle = text.trim().replace(',', ".").parse::<f64>().ok().filter(|angle| angle.is_finite());
        angle.ok_or_else(|| fault(format!("`{name}` is {}, which is not a number", excerpt(text))))
    };
    let time = node.children().find(|child| is_called(child, "time")).and_then(|time| time.text()).map(str::trim);
    let stamp = |text| clock::parse(text).ok_or_else(|| fault(format!("{} is not a date and time", excerpt(text))));
    let fix = Fix { line, point: MapPoint::new(angle("lon")?, angle("lat")?), time_s: 0.0, heading: None };
    Ok((fix, time.filter(|text| !text.is_empty()).map(stamp).transpose()?))
}

fn untimed(segments: Vec<Vec<(Fix, Option<Timestamp>)>>) -> (Vec<Fix>, Clock) {
    (segments.into_iter().flatten().map(|(fix, _)| fix).collect(), Clock::Untimed)
}

fn timed(mut segments: Vec<Vec<(Fix, Option<Timestamp>)>>, inputs: &mut Inputs) -> (Vec<Fix>, Clock) {
    let count = segments.iter().map(Vec::len).sum::<usize>();
    let missing = segments.iter().flatten().filter(|(_, stamp)| stamp.is_none()).count();
    if 2 * missing > count {
        if missing < count {
            inputs.warn("most of its points have no time, so it is driven at the vehicle's `speed`");
        }
        return untimed(segments);
    }
    if missing > 0 {
        inputs.warn(format!("left out {} without a time", counted(missing, "point", "points")));
    }
    // A receiver lists its saved tracks by name.
    segments.sort_by_key(|segment| match segment.iter().find_map(|(_, stamp)| *stamp) {
        Some(Timestamp::Dated(time_s)) => time_s as i64,
        _ => 0,
    });
    let points = segments.into_iter().flatten().filter_map(|(fix, stamp)| Some((fix, stamp?)));
    let (mut fixes, stamps): (Vec<Fix>, Vec<Timestamp>) = points.unzip();
    let (times_s, clock) = stamps::from_stamps(&stamps);
    fixes.iter_mut().zip(times_s).for_each(|(fix, time_s)| fix.time_s = time_s);
    (fixes, clock)
}

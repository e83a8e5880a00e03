//! Cuts faces into triangles.

use earcut::Earcut;

use crate::assets::model::builder::FilePoint;

/// Triangles, as places in `outline`, that fill it and run the same way round. It may be concave, and not quite flat.
pub fn triangulate(outline: &[FilePoint]) -> Vec<[usize; 3]> {
    let fan: Vec<_> = (2..outline.len()).map(|last| [0, last - 1, last]).collect();
    let area = |&[a, b, c]: &[usize; 3]| (outline[b] - outline[a]).cross(&(outline[c] - outline[a]));
    let normal: FilePoint = fan.iter().map(area).sum();
    let faces_back = |triangle: &[usize; 3]| area(triangle).dot(&normal) < 0.0;
    if !normal.norm().is_normal() || !fan.iter().any(faces_back) {
        return fan;
    }
    let (axis, mut corners) = (normal.iamax(), Vec::<usize>::new());
    let flat = outline.iter().map(|point| [1, 2].map(|step| (point - outline[0])[(axis + step) % 3]));
    Earcut::new().earcut(flat, &[], &mut corners);
    let wound = |&[a, b, c]: &[usize; 3]| if faces_back(&[a, b, c]) { [a, c, b] } else { [a, b, c] };
    corners.as_chunks().0.iter().map(wound).collect()
}

//! Lays the cuts end to end.

use crate::scene::read::{Given, Problem};
use crate::scene::{MAX_FRAMES, Scene};

const MAX_TIME_S: f64 = 1e6;

pub fn lay_out(scene: &mut Scene, given: &Given) -> Result<(), Problem> {
    if scene.cuts.is_empty() {
        return Ok(());
    }
    let film = given.table("film");
    if let Some(key) = ["start", "duration", "frames"].into_iter().find(|key| film.has(key)) {
        let fix = "remove it, and give each [[cut]] its `start` and `duration`";
        return Err(film.problem(key, "the scene has cuts, which stand in place of this").fix(fix));
    }
    let (mut frames, mut end_s, fps) = (0, 0.0, scene.film.fps);
    for (cut, node) in scene.cuts.iter_mut().zip(given.items("cut")) {
        let given = Given::new(node)?;
        given.or("start", &mut cut.start_s, end_s);
        let own = fps.frames_in(cut.duration_s, &given)?;
        (cut.first_frame, cut.frames) = ((scene.film.first_frame + frames) as u32, own as u32);
        (frames, end_s) = (frames + own, cut.time_s(fps.seconds(own as f64)));
        if frames > MAX_FRAMES {
            return Err(
                given.problem("duration", format!("this makes {frames} frames in all, and the limit is {MAX_FRAMES}"))
            );
        } else if end_s > MAX_TIME_S {
            let cause = format!("this cut runs to {end_s:.0} s of the scene, and the limit is {MAX_TIME_S:e}");
            return Err(given.problem("rate", cause));
        }
    }
    scene.film.frames = frames;
    Ok(())
}

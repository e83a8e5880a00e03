//! The public API.

use dustreel::{Format, Job, Shot};

use crate::export::particles;
use crate::studio::*;

#[test]
fn the_library_draws_what_the_program_writes() {
    let studio = Studio::new(PLAIN);
    studio.render("-o program --frames 2-3 --format exr --size 48x20");
    let shot = Shot::load(studio.path("shot.toml"), &["film.size = [48, 20]"]).unwrap();
    let frame = shot.render(3).unwrap();
    assert_eq!((shot.frame_count(), frame.width, frame.height), (6, 48, 20));
    assert_eq!(frame.srgb, studio.png("program/preview_0003.png").into_raw());

    let job = Job::new(studio.path("library")).frames("2-3").unwrap().format(Format::Exr).video(None);
    assert_eq!([(); 2].map(|()| job.run(&shot).unwrap().rendered), [2, 0]);
    assert_eq!(studio.contents("library"), studio.contents("program"));
    assert!([0, 7].iter().all(|&frame| shot.render(frame).unwrap_err().is_bad_input()));
}

#[test]
fn layers_and_particles_are_those_of_the_files() {
    let studio = Studio::new(DESERT);
    let changes = ["film.first_frame=101", "film.passes=['depth','normal']", "film.dust_mask=0.1", "film.size=[48,28]"];
    let set = format!("--frames 105 --set {}", changes.join(" --set "));
    studio.render(&format!("-o out --format exr --set film.metadata=true {set}"));
    studio.run(&format!("export shot.toml particles -o out {set}"));
    let shot = Shot::load(studio.path("shot.toml"), &changes).unwrap();

    let layers = shot.layers(5).unwrap();
    assert_eq!(layers.frame, shot.clone().render(5).unwrap());
    assert_eq!(layers.channels, studio.exr("out/frame_0105.exr").planes);
    assert_eq!(layers.metadata.as_bytes(), studio.read("out/frame_0105.json"));

    let (ours, written) = (shot.particles(5).unwrap(), particles(&studio.read("out/particles_0105.ply")));
    assert!(!ours.is_empty() && ours.len() == written.len());
    for one in ours {
        let other = &written[&one.id];
        assert_eq!((one.position_m, one.mass_kg, one.kind), (other.position, other.mass, other.kind));
    }
    assert!(shot.layers(0).is_err() && shot.particles(shot.frame_count() + 1).is_err());
}

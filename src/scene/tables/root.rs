//! The top of a scene file.

use super::*;
use crate::scene::defaults;
use crate::scene::read::*;

table! {
    /// A checked scene, with every default filled in and its models, paths and maps read.
    Scene {
        /// The version of the scene format.
        _version: u64 = key("version", Version, "1"),
        /// Chooses the random numbers: another seed gives other billows and other dunes.
        seed: u64 = key("seed", Seed, "1"),
        film: Film = section("film"),
        video: Video = section("video"),
        render: Render = section("render"),
        camera: Camera = section("camera"),
        cuts: Vec<Cut> = sections("cut", 1024),
        sun: Sun = section("sun"),
        sky: Sky = section("sky"),
        lamps: Vec<Lamp> = sections("lamp", 64),
        wind: Wind = section("wind"),
        origin: Origin = section("origin"),
        terrain: Terrain = section("terrain"),
        dunes: Dunes = section("dunes"),
        ripples: Ripples = section("ripples"),
        puddles: Vec<Puddle> = sections("puddle", 1024),
        vehicles: Vec<Vehicle> = sections("vehicle", 256),
        props: Vec<Prop> = sections("prop", 4096),
        tracks: Tracks = section("tracks"),
        wake: Wake = section("wake"),
        dust: Dust = section("dust"),
        smokes: Vec<Smoke> = sections("smoke", 256),
        clouds: Vec<Cloud> = sections("cloud", 64),
        probes: Vec<Probe> = sections("probe", 1024),
        /// The scene file's name without its extension.
        name: String = unkeyed(),
        /// What the user should hear once, such as a feature of a model that is not drawn.
        warnings: Vec<String> = unkeyed(),
    } then defaults::complete
}

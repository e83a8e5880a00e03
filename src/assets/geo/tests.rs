//! Projections against figures from PROJ.

use super::*;

#[test]
fn each_family_of_codes_projects_as_proj_does() {
    for (code, lon_lat, projected) in [
        (32633, [13.7, 45.3], [398_076.281, 5_017_099.436]),
        (32734, [19.2, -26.5], [320_611.724, 7_067_684.820]),
        (26912, [-113.9, 37.1], [242_277.479, 4_109_901.991]),
        (25832, [11.5, 60.2], [638_579.436, 6_676_309.242]),
        (28353, [133.9, -23.7], [387_855.292, 7_378_554.251]),
        (7855, [145.0, -37.8], [323_920.551, 5_814_491.019]),
        (6340, [-116.8, 36.5], [517_911.064, 4_039_426.677]),
        (31972, [-74.1, 4.7], [599_817.030, 519_567.143]),
        (31983, [-46.6, -23.5], [336_625.132, 7_400_218.860]),
        (3006, [20.2, 67.8], [719_044.790, 7_529_777.579]),
        (3067, [24.9, 60.2], [383_587.770, 6_675_536.645]),
        (2193, [168.7, -45.0], [1_261_093.962, 5_008_048.607]),
        (3857, [-116.8, 36.5], [-13_002_116.525, 4_369_640.511]),
    ] {
        let (crs, lon_lat, projected) = (crs_of_code(code), MapPoint::from(lon_lat), MapPoint::from(projected));
        assert!((Crs::Geographic.convert(lon_lat, crs).unwrap() - projected).norm() < 0.002, "{code}");
        assert!((crs.lon_lat(projected).unwrap() - lon_lat).norm() < 2e-8, "{code}");
    }
    assert_eq!(Crs::utm_at(MapPoint::new(19.2, -26.5)), crs_of_code(32734));
    assert_eq!(crs_of_code(27700), Crs::Unknown);
}

#[test]
fn the_scene_s_frame_keeps_distances_and_bearings_even_over_the_date_line() {
    // 5 km along a geodesic, by GeographicLib.
    for (from, to, offset_m) in [
        ([13.7, 45.3], [13.755_228_895_663, 45.322_481_235_461], [4330.127, 2500.0]),
        ([179.99, -17.0], [-179.963_045_397_039, -16.999_994_587_426], [5000.0, 0.0]),
    ] {
        let frame = MapFrame::about(Crs::Geographic, from.into());
        let found = frame.scene_point(Crs::Geographic, to.into()).unwrap();
        assert!((found - MapPoint::from(offset_m)).norm() < 0.002, "{found}");
        assert!((frame.map_point(Crs::Geographic, found).unwrap() - MapPoint::from(to)).norm() < 2e-8);
    }
}

#[test]
fn a_prj_file_gives_its_projection_and_unit() {
    let arizona = r#"PROJCS["Arizona_Central",GEOGCS["NAD83",DATUM["D",SPHEROID["GRS_1980",6378137.0,298.257222101]],
        UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",700000.0],
        PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-111.916666666667],
        PARAMETER["Scale_Factor",0.9999],PARAMETER["Latitude_Of_Origin",31.0],UNIT["foot",0.3048]]"#;
    let (crs, unit_m) = read_wkt(arizona).unwrap();
    let feet = Crs::Geographic.convert(MapPoint::new(-112.1, 33.4), crs).unwrap() / unit_m;
    assert!((feet - MapPoint::new(644_049.646, 873_114.614)).norm() < 0.01, "{feet}");
    assert_eq!(read_wkt(&arizona.replace("6378137.0", "6378206.4")), Some((Crs::Unknown, FOOT_M)));
    assert_eq!(read_wkt("GEOGCS[\"WGS 84\"]"), Some((Crs::Geographic, 1.0)));
}

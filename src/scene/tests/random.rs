//! No scene panics: each is read or refused.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::assets::{damaged, seeded};
use crate::scene::read::{About, Table};

fn every_key() -> Vec<String> {
    let mut keys = Vec::new();
    for key in Scene::describe().keys {
        keys.push(key.name.to_owned());
        if let About::Table { table, max_items } = key.about {
            let item = if max_items.is_some() { ".0" } else { "" };
            keys.extend(table.keys.iter().map(|inner| format!("{}{item}.{}", key.name, inner.name)));
        }
    }
    keys
}

fn any_value() -> impl Strategy<Value = String> {
    let plain =
        "0 1 -1 0.5 -0.0 64 1e-300 1e6 -1e6 1e300 nan -inf true 1979-05-27 '' 'é' 'tank' 'Citroën' '#' '1/0' '9mph' {}";
    select(plain.split(' ').collect::<Vec<_>>()).prop_map(str::to_owned).prop_recursive(3, 12, 3, |inner| {
        prop_oneof![
            3 => prop::collection::vec(inner.clone(), 0..4).prop_map(|items| format!("[{}]", items.join(", "))),
            1 => (inner.clone(), inner).prop_map(|(t, value)| format!("{{ t = {t}, value = {value} }}")),
        ]
    })
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn fuzz_any_key_takes_or_refuses_any_value(key in select(every_key()), value in any_value(), start in select(&["", RALLY][..])) {
        match with_overrides(start, &[&format!("{key}={value}")]) {
            Ok(scene) => {
                let numbers = format!("{scene:?}");
                prop_assert!(!numbers.contains("NaN") && !numbers.contains("inf"), "{numbers}");
            }
            Err(error) => prop_assert!(error.to_string().contains("-->")),
        }
    }

    #[test]
    fn fuzz_a_damaged_scene_is_read_or_refused_in_its_place(bytes in damaged(RALLY.as_bytes().to_vec())) {
        if let Err(error) = with_overrides(&String::from_utf8_lossy(&bytes), &[]) {
            prop_assert!(error.to_string().contains("--> shot.toml:"));
        }
    }

    #[test]
    fn fuzz_a_damaged_override_is_applied_or_refused_in_its_place(
        bytes in damaged(b"camera.position=[{ t = 0, value = [1, -9, 2.5] }, { t = 2, value = [3, 4, 5], ease = 'step' }]".to_vec()),
    ) {
        if let Err(error) = with_overrides(RALLY, &[&String::from_utf8_lossy(&bytes)]) {
            prop_assert!(error.to_string().contains("--set"), "{error}");
        }
    }

    #[test]
    fn fuzz_any_override_is_applied_or_refused_in_its_place(text in "[a-c0-2é.=\\[\\]{}'\", \n]{0,12}") {
        if let Err(error) = with_overrides(RALLY, &[&text]) {
            prop_assert!(error.to_string().contains("--set"), "{error}");
        }
    }
}

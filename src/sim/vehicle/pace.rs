//! How far along its path a vehicle is at each time: the integral of a key-framed speed, or a timetable.

use crate::scene::Keyed;

pub enum Pace {
    Speed(Keyed<f32>),
    /// At least two stops, joined by cubics. The speed holds before the first and after the last.
    Timetable(Vec<Stop>),
}

#[derive(Clone, Copy)]
pub struct Stop {
    time_s: f64,
    distance_m: f64,
    speed_m_s: f64,
}

impl Pace {
    /// Passes each distance at its time and never backs up between them (Fritsch and Butland's monotone cubic, 1984).
    ///
    /// It comes to rest at each of the `halts`, which count the times from 0. At the first time it is already moving.
    pub fn from_timetable(times_s: &[f64], distances_m: &[f64], halts: &[usize]) -> Self {
        let mut stops: Vec<Stop> = Vec::new();
        for (&time_s, &distance_m) in times_s.iter().zip(distances_m) {
            if stops.last().is_none_or(|last| time_s > last.time_s) {
                stops.push(Stop { time_s, distance_m, speed_m_s: 0.0 });
            }
        }
        let legs: Vec<(f64, f64)> = (stops.windows(2))
            .map(|pair| (pair[1].time_s - pair[0].time_s, pair[1].distance_m - pair[0].distance_m))
            .map(|(duration_s, length_m)| (duration_s, length_m / duration_s))
            .collect();
        for (i, stop) in stops.iter_mut().enumerate() {
            stop.speed_m_s = match (i.checked_sub(1).map(|i| legs[i]), legs.get(i).copied()) {
                (Some((before_s, before)), Some((after_s, after)))
                    if before * after > 0.0 && halts.binary_search(&i).is_err() =>
                {
                    let weights = [2.0 * after_s + before_s, after_s + 2.0 * before_s];
                    (weights[0] + weights[1]) / (weights[0] / before + weights[1] / after)
                }
                (Some((_, speed)), None) | (None, Some((_, speed))) => speed,
                _ => 0.0,
            };
        }
        if legs.is_empty() { Self::Speed(Keyed::default()) } else { Self::Timetable(stops) }
    }

    /// The distance and the speed.
    pub fn at(&self, time_s: f64) -> (f64, f64) {
        let stops = match self {
            Self::Speed(speed) => return (speed.integral(0.0, time_s), f64::from(speed.at(time_s))),
            Self::Timetable(stops) => stops,
        };
        let next = stops.partition_point(|stop| stop.time_s <= time_s);
        let from = stops[next.max(1) - 1];
        let (elapsed_s, speed) = (time_s - from.time_s, from.speed_m_s);
        let Some(to) = stops.get(next).filter(|_| next > 0) else {
            return (from.distance_m + speed * elapsed_s, speed);
        };
        let duration_s = to.time_s - from.time_s;
        let (u, mean) = (elapsed_s / duration_s, (to.distance_m - from.distance_m) / duration_s);
        let (square, cube) = (3.0 * mean - 2.0 * speed - to.speed_m_s, speed + to.speed_m_s - 2.0 * mean);
        (from.distance_m + elapsed_s * (speed + u * (square + u * cube)), speed + u * (2.0 * square + 3.0 * u * cube))
    }

    /// The least speed either way: for a timetable, at its stops.
    pub fn min_speed_m_s(&self) -> f64 {
        match self {
            Self::Speed(speed) => f64::from(speed.range().0.max(-speed.range().1).max(0.0)),
            Self::Timetable(stops) => stops.iter().map(|stop| stop.speed_m_s).fold(f64::MAX, f64::min),
        }
    }

    /// The greatest speed either way: for a timetable, to within a few per cent.
    pub fn max_speed_m_s(&self) -> f64 {
        match self {
            Self::Speed(speed) => f64::from(speed.range().1.max(-speed.range().0)),
            Self::Timetable(stops) => {
                let middles = stops.windows(2).map(|pair| self.at((pair[0].time_s + pair[1].time_s) / 2.0).1);
                stops.iter().map(|stop| stop.speed_m_s).chain(middles).fold(0.0, f64::max)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timetable_is_kept_and_a_wait_is_a_standstill() {
        let (times_s, distances_m) = ([0.0, 1.0, 4.0, 5.0, 9.0], [0.0, 10.0, 10.0, 11.0, 80.0]);
        let pace = Pace::from_timetable(&times_s, &distances_m, &[]);
        assert_eq!(times_s.map(|time_s| pace.at(time_s).0), distances_m);
        assert_eq!(pace.at(2.5), (10.0, 0.0));
        assert!((0..1000).all(|i| pace.at(f64::from(i) / 100.0).1 >= 0.0));
    }
}

//! The fixed clock that particles step on.

const STEPS_PER_S: f64 = 30.0;
pub const STEP_S: f32 = (1.0 / STEPS_PER_S) as f32;

/// When step `step` begins.
pub fn time_of(step: i64) -> f64 {
    step as f64 / STEPS_PER_S
}

/// A time as the first tick at or after it, and how long before that tick it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instant {
    pub tick: i64,
    pub early_s: f32,
}

impl Instant {
    pub fn of(time_s: f64) -> Self {
        let steps = (time_s * STEPS_PER_S).clamp(-1e15, 1e15);
        Self { tick: steps.ceil() as i64, early_s: ((steps.ceil() - steps) / STEPS_PER_S) as f32 }
    }

    /// The time since step `step` began.
    pub fn since(self, step: i64) -> f32 {
        (self.tick - step) as f32 * STEP_S - self.early_s
    }
}

/// A frame's large buffers stay with the process, on huge pages. glibc hands them back, and the page faults that follow
/// interrupt every other thread.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    dustreel::command_line()
}

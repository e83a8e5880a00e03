//! What the system says of memory. It is known on Linux only.

use std::fs;
use std::path::Path;

/// The most that this process has held at once.
pub fn peak_resident_bytes() -> Option<u64> {
    kernel_figure("/proc/self/status", "VmHWM:")
}

/// Where the system does not say.
pub const ASSUMED_AVAILABLE_BYTES: u64 = 8_000_000_000;

/// The least of what the machine has free, and of what a container or a Slurm job is allowed.
pub fn available_bytes() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let allowed = group_limit_bytes(&groups, Path::new("/sys/fs/cgroup"));
    allowed.into_iter().chain(kernel_figure("/proc/meminfo", "MemAvailable:")).min()
}

/// The lowest limit on the control groups that `groups` lists, or on their parents, in version 1 or 2.
fn group_limit_bytes(groups: &str, root: &Path) -> Option<u64> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (mounts, files): (&[&str], &[&str]) = match controllers {
            // Over `memory.high` a process is not killed, but it is slowed to a crawl.
            "" => (&[""], &["memory.max", "memory.high"]),
            // Controllers that share a mount give it all their names, and usually a link for each.
            _ if controllers.split(',').any(|name| name == "memory") => {
                (&[controllers, "memory"], &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let folders =
            mounts.iter().flat_map(|mount| Path::new(group).ancestors().map(move |up| root.join(mount).join(up)));
        let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
        paths.filter_map(|path| fs::read_to_string(path).ok()?.trim().parse().ok()).min()
    };
    groups.lines().filter_map(limit).min()
}

fn kernel_figure(file: &str, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let kibibytes = text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? * 1024)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_binds_in_either_version_of_control_groups() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("job/memory.max", "4000\n"),
            ("job/step/memory.max", "max\n"),
            ("job/step/memory.high", "max\n"),
            ("job/slow/memory.high", "2500\n"),
            ("cpu,memory/job/memory.limit_in_bytes", "2000\n"),
            ("memory/memory.limit_in_bytes", "3000\n"),
            ("memory/job/memory.limit_in_bytes", "9223372036854771712\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        assert_eq!(group_limit_bytes("0::/job/step\n", root.path()), Some(4000));
        assert_eq!(group_limit_bytes("5:cpu,cpuacct:/job\n4:memory:/job\n", root.path()), Some(3000));
        assert_eq!(group_limit_bytes("0::/job/slow\n", root.path()), Some(2500));
        assert_eq!(group_limit_bytes("4:cpu,memory:/job\n", root.path()), Some(2000));
        assert_eq!(group_limit_bytes("4:memory,pids:/job\n", root.path()), Some(3000));
        assert_eq!(group_limit_bytes("0::/elsewhere\n", root.path()), None);
    }
}

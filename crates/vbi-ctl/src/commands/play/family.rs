// SPDX-License-Identifier: GPL-2.0

//! A process and its descendants. A process group would cut them off from the terminal.

use rustix::process::{kill_process, Pid, Signal};
use std::{fs, os::unix::fs::MetadataExt, path::Path};
use vbi_card::Card;

pub struct Family(Vec<i32>);

impl Family {
    pub fn of(id: u32) -> Self {
        let with_parent = |entry: fs::DirEntry| {
            let id: i32 = entry.file_name().to_str()?.parse().ok()?;
            let status = fs::read(entry.path().join("status")).ok()?;
            let status = String::from_utf8_lossy(&status);
            let parent = status.lines().find_map(|line| line.strip_prefix("PPid:"))?;
            Some((id, parent.trim().parse().ok()?))
        };
        let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
        let mut others: Vec<(i32, i32)> = entries.filter_map(with_parent).collect();

        let mut family = vec![id as i32];
        while let Some(at) = others
            .iter()
            .position(|(_, parent)| family.contains(parent))
        {
            family.push(others.swap_remove(at).0);
        }
        Self(family)
    }

    /// Those that have one of the card's nodes open, if any has.
    pub fn on(&self, card: &Card) -> Option<Self> {
        let device =
            |path: &Path| Some(fs::metadata(path).ok()?.rdev()).filter(|&device| device != 0);
        let nodes: Vec<_> = card
            .nodes()
            .into_iter()
            .filter_map(|(_, path)| device(path))
            .collect();
        let is_user = |id: &i32| {
            let files = fs::read_dir(format!("/proc/{id}/fd"))
                .into_iter()
                .flatten()
                .flatten();
            files
                .filter_map(|file| device(&file.path()))
                .any(|device| nodes.contains(&device))
        };
        let users: Vec<_> = self.0.iter().copied().filter(is_user).collect();
        (!users.is_empty()).then_some(Self(users))
    }

    pub fn signal(&self, signal: Signal) {
        for id in self.0.iter().copied().filter_map(Pid::from_raw) {
            // It may have ended since it was listed.
            let _ = kill_process(id, signal);
        }
    }

    /// Whether any still runs. One that nobody has waited for has no program.
    pub fn is_alive(&self) -> bool {
        self.0
            .iter()
            .any(|id| fs::read_link(format!("/proc/{id}/exe")).is_ok())
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A node's controls, by the names that `v4l2-ctl` gives them.

use crate::{card::Card, node::Node, v4l2};
use anyhow::{bail, ensure, Context, Result};
use std::{collections::BTreeMap, io, iter, os::fd::AsFd};
use vbi_sys::v4l2::*;

/// What the driver says of a control.
#[derive(Clone, Debug, Default)]
pub struct ControlInfo {
    pub id: u32,
    /// A `V4L2_CTRL_TYPE_*`.
    pub kind: u32,
    /// Such as `Signal Loss`.
    pub name: String,
    pub minimum: i64,
    pub maximum: i64,
    pub default: i64,
    pub flags: u32,
    /// The names of a menu's values.
    pub items: BTreeMap<i64, String>,
}

/// Makes `Signal Loss` into `signal_loss`.
fn key(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    words.join("_").to_lowercase()
}

impl ControlInfo {
    /// Such as `signal_loss`.
    pub fn key(&self) -> String {
        key(&self.name)
    }

    /// Whether it holds a value that can be set.
    pub fn is_setting(&self) -> bool {
        self.flags & (V4L2_CTRL_FLAG_READ_ONLY | V4L2_CTRL_FLAG_WRITE_ONLY) == 0
    }

    pub fn is_switch(&self) -> bool {
        self.kind == V4L2_CTRL_TYPE_BOOLEAN
    }

    /// A value in words, if it is a menu's or a switch's.
    pub fn describe(&self, value: i64) -> String {
        match self.items.get(&value) {
            Some(item) => item.clone(),
            None if self.is_switch() => if value == 0 { "off" } else { "on" }.into(),
            None => value.to_string(),
        }
    }

    /// Reads a value as [`Self::describe`] gives it, or as a number.
    pub fn parse(&self, text: &str) -> Result<i64> {
        let (name, word) = (self.key(), text.to_lowercase());
        let item = self.items.iter().find(|(_, item)| key(item) == key(text));
        let number = match (item, word.as_str()) {
            (Some((&value, _)), _) if word.parse::<i64>().is_err() => Some(value),
            (_, "on" | "yes" | "true") if self.is_switch() => Some(1),
            (_, "off" | "no" | "false") if self.is_switch() => Some(0),
            _ => match word.strip_prefix("0x") {
                Some(digits) => i64::from_str_radix(digits, 16).ok(),
                None => word.parse().ok(),
            },
        };

        if !self.items.is_empty() {
            let listed = self.items.iter().map(|(n, item)| format!("{n} ({item})"));
            let listed = listed.collect::<Vec<_>>().join(", ");
            let number = number.filter(|number| self.items.contains_key(number));
            return number.with_context(|| format!("{name} cannot be `{text}`, only {listed}"));
        }
        let (minimum, maximum) = (self.minimum, self.maximum);
        let Some(number) = number else {
            bail!("{name} takes a number, not `{text}`");
        };
        ensure!(
            (minimum..=maximum).contains(&number),
            "{name} cannot be {text}, only from {minimum} to {maximum}"
        );
        Ok(number)
    }
}

impl Node {
    /// The controls that hold a number, in order.
    pub fn list_controls(&self) -> Vec<ControlInfo> {
        let after = |id: u32| {
            let query = v4l2_query_ext_ctrl {
                id: id | V4L2_CTRL_FLAG_NEXT_CTRL,
                ..Default::default()
            };
            self.ioctl(v4l2::QUERY_EXT_CTRL, query).ok()
        };
        iter::successors(after(0), |control| after(control.id))
            .filter(|control| {
                control.flags & (V4L2_CTRL_FLAG_WRITE_ONLY | V4L2_CTRL_FLAG_HAS_PAYLOAD) == 0
            })
            .map(|control| ControlInfo {
                id: control.id,
                kind: control.type_,
                name: v4l2::text(&control.name.map(|byte| byte as u8)),
                minimum: control.minimum,
                maximum: control.maximum,
                default: control.default_value,
                flags: control.flags,
                items: self.menu(&control),
            })
            .collect()
    }

    fn menu(&self, control: &v4l2_query_ext_ctrl) -> BTreeMap<i64, String> {
        if control.type_ != V4L2_CTRL_TYPE_MENU {
            return BTreeMap::new();
        }
        let item = |value| {
            let query = v4l2_querymenu {
                id: control.id,
                index: value as u32,
                ..Default::default()
            };
            let item = self.ioctl(v4l2::QUERYMENU, query).ok()?;
            Some((value, v4l2::item_name(&item)))
        };
        (control.minimum..=control.maximum)
            .filter_map(item)
            .collect()
    }

    pub fn value(&self, control: &ControlInfo) -> Result<i64> {
        let value = v4l2::get_control(self.file.as_fd(), control.id, control.kind);
        value.with_context(|| self.cannot(format_args!("read {}", control.key())))
    }

    pub fn set_value(&self, control: &ControlInfo, value: i64) -> io::Result<()> {
        self.change(|node| v4l2::set_control(node.file.as_fd(), control.id, control.kind, value))
    }

    /// [`Self::set_value`], with an error for people.
    pub(crate) fn set_control(&self, control: &ControlInfo, value: i64) -> Result<()> {
        let result = self.set_value(control, value);
        result.with_context(|| self.cannot(format_args!("set {}", control.key())))
    }
}

/// All of a card's controls.
pub struct Controls {
    pub node: Node,
    pub all: Vec<ControlInfo>,
    keys: Vec<String>,
}

impl Controls {
    pub fn of(card: &Card) -> Result<Self> {
        let node = Node::open_in_background(&card.sliced)?;
        let all = node.list_controls();
        let keys = all.iter().map(ControlInfo::key).collect();
        Ok(Self { node, all, keys })
    }

    pub fn find(&self, key: &str) -> Result<&ControlInfo> {
        let index = self.keys.iter().position(|known| known == key);
        Ok(&self.all[index.with_context(|| format!("the card has no control `{key}`"))?])
    }

    pub fn get(&self, key: &str) -> Result<i64> {
        self.node.value(self.find(key)?)
    }

    pub fn set(&self, key: &str, value: i64) -> Result<()> {
        self.node.set_control(self.find(key)?, value)
    }

    pub fn is_in_lockstep(&self) -> Result<bool> {
        Ok(self.get("pace")? != 0)
    }

    /// What keeps the card from running in real time, if anything does.
    pub fn obstacle(&self) -> Result<Option<String>> {
        let what = match self.get("hold_at_frame")? {
            frame @ 0.. => format!("is held at frame {frame}"),
            _ if self.is_in_lockstep()? => {
                "was left in lockstep, and runs only as fast as it is read and written".into()
            }
            _ => return Ok(None),
        };
        Ok(Some(format!(
            "the card {what}; `vbi-ctl reset` lets it run"
        )))
    }

    /// The faults that are switched on, such as `signal_loss=on`.
    pub fn faults(&self) -> Result<Vec<String>> {
        // The driver numbers them from the seed on, in a block of this size.
        const BLOCK: u32 = 0x20;

        let seed = self.find("fault_seed")?.id;
        let mut faults = Vec::new();
        for control in &self.all {
            if (seed + 1..seed + BLOCK).contains(&control.id) {
                let value = self.node.value(control)?;
                if value != control.default {
                    faults.push(format!("{}={}", control.key(), control.describe(value)));
                }
            }
        }
        Ok(faults)
    }
}

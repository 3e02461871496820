// SPDX-License-Identifier: GPL-2.0

//! Negotiated services, in words.

use vbi_core::vbi_fmt::{Field, LineSet, Service, ServiceLines};

/// Such as `VPS 16/-, Teletext 7-15,17-22/7-22`, with a slash between the fields.
pub fn describe(services: &ServiceLines) -> String {
    let described: Vec<String> = Service::ALL
        .into_iter()
        .filter(|&service| !services.lines_of(service).is_empty())
        .map(|service| {
            let [first, second] =
                Field::BOTH.map(|field| ranges(services.lines_of(service), field));
            format!("{} {first}/{second}", service.name())
        })
        .collect();
    or_dash(described.join(", "))
}

fn ranges(lines: LineSet, field: Field) -> String {
    let in_field = lines.iter().filter(|line| line.field() == field);
    let numbers: Vec<u32> = in_field.map(|line| line.number()).collect();
    let runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    or_dash(runs.collect::<Vec<_>>().join(","))
}

fn or_dash(list: String) -> String {
    if list.is_empty() {
        "-".into()
    } else {
        list
    }
}

//! Infers the layout of `frames` of one size from a sample of the stream.

use std::collections::HashMap;

use super::Reading;
use crate::protocol::frames::{Checksum, Counter, Length};
use camstand_samples::{SampleType, field};

/// Nine in ten: a few frames may be damaged.
fn mostly<T>(items: impl Iterator<Item = T>, holds: impl Fn(T) -> bool) -> bool {
    let (good, all) = items.fold((0, 0), |(good, all), item| {
        (good + usize::from(holds(item)), all + 1)
    });
    good * 10 >= all * 9
}

/// Pairs of bytes that recur at one distance through the whole sample, with that distance; the default sync first.
fn sync_candidates(bytes: &[u8]) -> Vec<([u8; 2], usize)> {
    let (mut last_seen, mut distances) = (HashMap::new(), HashMap::new());
    for (at, pair) in bytes.windows(2).enumerate() {
        if let Some(before) = last_seen.insert(pair, at) {
            *distances
                .entry(([pair[0], pair[1]], at - before))
                .or_insert(0) += 1;
        }
    }
    let regular = distances.into_iter().filter(|((_, size), count)| {
        *size >= 3 && *count >= 4 && size * count * 10 >= bytes.len() * 6
    });
    let mut candidates: Vec<_> = regular.map(|(candidate, _)| candidate).collect();
    // A sync has busy bits; constant data is mostly zeros or ones.
    let dullness = |sync: &[u8; 2]| {
        sync.iter()
            .map(|byte| byte.count_ones().abs_diff(4))
            .sum::<u32>()
    };
    candidates.sort_by_key(|(sync, _)| (*sync != [0xA5, 0x5A], dullness(sync), *sync));
    candidates.truncate(16);
    candidates
}

pub(super) fn infer(bytes: &[u8]) -> Option<Reading> {
    let candidates = sync_candidates(bytes);
    let attempt = |checksum: Checksum, &(sync, size): &([u8; 2], usize)| {
        let starts = memchr::memmem::find_iter(bytes, &sync)
            .filter(|start| bytes.get(start + size..start + size + 2) == Some(&sync));
        let frames: Vec<_> = starts
            .map(|start| &bytes[start + 2..start + size])
            .collect();
        let layouts = [false, true].into_iter().flat_map(|big| {
            let counters = [Counter::U32, Counter::U16, Counter::U8, Counter::None];
            [Length::U16, Length::U8, Length::None]
                .into_iter()
                .flat_map(move |length| counters.map(|counter| (big, length, counter)))
        });
        let fitting = layouts
            .filter_map(|(big, length, counter)| fit(&frames, big, length, counter, checksum));
        let (_, mut reading) = fitting.min_by(|a, b| a.0.total_cmp(&b.0))?;
        reading
            .settings
            .insert(0, format!("sync = \"{:02X} {:02X}\"", sync[0], sync[1]));
        Some(reading)
    };
    [Checksum::Crc16, Checksum::Sum8, Checksum::None]
        .into_iter()
        .find_map(|checksum| {
            candidates
                .iter()
                .find_map(|candidate| attempt(checksum, candidate))
        })
}

/// The best reading under one layout, and the bits that it takes to describe a frame's change from scan to scan.
fn fit(
    frames: &[&[u8]],
    big: bool,
    length: Length,
    counter: Counter,
    checksum: Checksum,
) -> Option<(f64, Reading)> {
    let (head, end) = (
        length as usize + counter as usize,
        frames.get(3)?.len().checked_sub(checksum as usize)?,
    );
    let size = end.checked_sub(head).filter(|size| *size > 0)?;
    let number = |frame: &[u8]| field(&frame[length as usize..head], big);
    let step = |pair: &[&[u8]]| {
        number(pair[1]).wrapping_sub(number(pair[0])) & ((1 << (8 * counter as usize)) - 1)
    };
    let counted = step(&frames[1..]) as usize;
    let sound = mostly(frames.iter(), |frame| {
        field(&frame[end..], big) == checksum.of(&frame[..end], &frame[head..end])
    }) && (length == Length::None
        || mostly(frames.iter(), |frame| {
            field(&frame[..length as usize], big) == size as u64
        }))
        && (counter == Counter::None
            || (counted > 0 && mostly(frames.windows(2), |pair| step(pair) == counted as u64)));
    if !sound {
        return None;
    }
    let payloads: Vec<u8> = frames
        .iter()
        .take(4096 / size + 8)
        .flat_map(|frame| &frame[head..end])
        .copied()
        .collect();
    let types = [
        SampleType::I16,
        SampleType::U16,
        SampleType::F32,
        SampleType::I24,
        SampleType::I32,
        SampleType::U8,
        SampleType::I8,
    ];
    let shapes = types.into_iter().flat_map(|sample| {
        (1..=camstand_samples::MAX_CHANNELS)
            .map(move |width| (sample, width, sample.size() * width))
    });
    let shapes = shapes.filter(|(_, _, scan)| {
        size % scan == 0 && (counter == Counter::None || size / scan == counted)
    });
    let scored = shapes.map(|(sample, width, scan)| {
        let mut columns = vec![Vec::new(); width];
        columns
            .iter_mut()
            .enumerate()
            .for_each(|(i, column)| sample.decode(&payloads, scan, i * sample.size(), big, column));
        // One bit more for each sample makes a constant field dearer as data than as a header.
        (
            columns
                .iter()
                .map(|column| 1.0 + bits(column, sample))
                .sum::<f64>()
                * (size / scan) as f64,
            sample,
            columns,
            scan,
        )
    });
    // Within a few per cent, the earlier and commoner type wins.
    let (cost, sample, columns, scan) =
        scored.reduce(|best, next| if next.0 < 0.93 * best.0 { next } else { best })?;
    let word =
        |key: &str, value: &dyn std::fmt::Debug| format!("{key} = \"{value:?}\"").to_lowercase();
    let settings = vec![
        word("length", &length),
        word("counter", &counter),
        word("sample", &sample),
        format!("endian = \"{}\"", if big { "big" } else { "little" }),
        format!("scans = {}", size / scan),
        word("checksum", &checksum),
    ];
    let rows: Vec<Vec<f64>> = (0..columns[0].len())
        .map(|row| columns.iter().map(|column| column[row]).collect())
        .collect();
    let bytes = payloads.len() / size * (frames[0].len() + 2);
    Some((
        cost,
        Reading {
            protocol: "frames",
            settings,
            headings: Vec::new(),
            rows,
            bytes,
        },
    ))
}

/// Read rightly, a signal changes little from one scan to the next.
fn bits(column: &[f64], sample: SampleType) -> f64 {
    let change = column
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .sum::<f64>()
        / column.len() as f64;
    if sample != SampleType::F32 {
        return (1.0 + change).log2();
    }
    let plausible = column
        .iter()
        .all(|x| *x == 0.0 || (1e-9..1e9).contains(&x.abs()));
    let largest = column.iter().fold(1e-9, |largest, x| x.abs().max(largest));
    if plausible {
        (1.0 + 65_536.0 * change / largest).log2()
    } else {
        64.0
    }
}

//! Any bytes as the keys of a sigrok session, and after the first zero as its samples.

#![no_main]

mod archive;
mod columns;

const METADATA: &[u8] =
    b"[device 1]\ncapturefile=logic-1\nunitsize=1\nprobe1=a\nanalog2=b\nsamplerate=";

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.splitn(2, |&byte| byte == 0);
    let metadata = [METADATA, parts.next().unwrap_or_default()].concat();
    let samples = parts.next().unwrap_or_default();
    columns::read(&archive::zipped(&[
        ("metadata", &metadata),
        ("logic-1-1", samples),
        ("analog-1-2-1", samples),
    ]));
});

//! What every decoder's target checks: no panic, and the same scans however the bytes are split.

use camstand_calibration::ChannelSpec;
use camstand_daq::{Decoded, DeviceSpec};
use camstand_samples::{Channel, Role};

/// Decodes `bytes` whole and in pieces of `piece` + 1, and requires the same scans and gaps of both.
///
/// `settings` are `[device]` keys. There are two channels, of which the first has the role `clock`.
pub fn check(settings: &str, clock: Option<Role>, piece: u8, bytes: &[u8]) {
    let device: DeviceSpec = toml::from_str(&format!("rate_hz = 1000\n{settings}")).unwrap();
    let channels = [channel("a", clock), channel("b", None)];
    let whole = decode(&device, &channels, bytes, usize::MAX);
    let in_pieces = decode(&device, &channels, bytes, usize::from(piece) + 1);
    assert_eq!(whole, in_pieces);
}

fn channel(name: &str, role: Option<Role>) -> Channel {
    let spec = ChannelSpec {
        name: name.into(),
        role,
        unit: "ms".into(),
        ..Default::default()
    };
    spec.resolve(None).unwrap()
}

/// The scans as text, so that invalid samples compare equal. `None` if the decoder refuses the stream.
fn decode(
    device: &DeviceSpec,
    channels: &[Channel],
    bytes: &[u8],
    piece_size: usize,
) -> Option<String> {
    let mut decoder = device.decoder(channels).unwrap();
    let mut out = Decoded::new(channels.len());
    for piece in bytes.chunks(piece_size) {
        decoder.decode(piece, &mut out).ok()?;
    }
    decoder.interrupt(&mut out);
    assert_eq!(out.scans.columns[0].len(), out.scans.columns[1].len());
    Some(format!("{:?}", out.scans))
}

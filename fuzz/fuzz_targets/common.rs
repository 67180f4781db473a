use camstand_calibration::ChannelSpec;
use camstand_daq::{Decoded, DeviceSpec};
use camstand_samples::Role;

/// Decodes `bytes` whole and in pieces, and requires the same scans and gaps of both.
pub fn check(settings: &str, clock: Option<Role>, piece: u8, bytes: &[u8]) {
    let device: DeviceSpec = toml::from_str(&format!("rate_hz = 1000\n{settings}")).unwrap();
    let spec = |name: &str, role| ChannelSpec {
        name: name.into(),
        role,
        unit: "ms".into(),
        ..Default::default()
    };
    let channels = [spec("a", clock), spec("b", None)].map(|spec| spec.resolve(None).unwrap());
    let decode = |size: usize| {
        let (mut decoder, mut out) = (device.decoder(&channels).unwrap(), Decoded::new(2));
        bytes
            .chunks(size)
            .try_for_each(|piece| decoder.decode(piece, &mut out))
            .ok()?;
        decoder.interrupt(&mut out);
        assert_eq!(out.scans.columns[0].len(), out.scans.columns[1].len());
        // As text, so that invalid samples compare equal.
        Some(format!("{:?}", out.scans))
    };
    assert_eq!(decode(usize::MAX), decode(usize::from(piece) + 1));
}

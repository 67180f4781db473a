//! What the targets that open a line check: no panic, and whole scans.

use camstand_calibration::ChannelSpec;
use camstand_daq::{Connection, Devices, Member, Transport};

/// Enough for a few seconds of virtual time. A trace may claim a silence of an hour.
const MOST_POLLS: usize = 200;

/// `settings` are `[device]` keys, and each of `channels` has the keys of a `[[channel]]`.
pub fn check(transport: impl Transport + 'static, settings: &str, channels: &[&str]) {
    let resolve = |keys: &&str| {
        let spec: ChannelSpec = toml::from_str(keys).unwrap();
        spec.resolve(None).unwrap()
    };
    let connection = Connection {
        transport: Box::new(transport),
        members: vec![Member {
            stream: 0,
            device: toml::from_str(settings).unwrap(),
            channels: channels.iter().map(resolve).collect(),
        }],
        outputs: Vec::new(),
    };
    let Ok(mut devices) = Devices::open(vec![connection]) else {
        return;
    };
    for _ in 0..MOST_POLLS {
        let Ok(deliveries) = devices.poll() else {
            break;
        };
        for delivery in deliveries {
            let scans = delivery.decoded.scans;
            assert!(
                scans
                    .columns
                    .iter()
                    .all(|column| column.len() == scans.rows())
            );
        }
    }
    devices.close();
}

//! A bad cable, which corrupts, drops and inserts bytes at random.

use camstand_stand::SimulationSpec;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

/// The chance of each fault, for each byte.
pub(crate) struct CableDamage {
    corrupt_chance: f64,
    drop_chance: f64,
    insert_chance: f64,
    random: StdRng,
}

impl CableDamage {
    /// `seed` is the rig's. It is inverted, so that the damage does not follow the sensors' noise.
    pub fn new(faults: &SimulationSpec, seed: u64) -> CableDamage {
        CableDamage {
            corrupt_chance: faults.corrupt_bytes_pct / 100.0,
            drop_chance: faults.dropped_bytes_pct / 100.0,
            insert_chance: faults.inserted_bytes_pct / 100.0,
            random: StdRng::seed_from_u64(!seed),
        }
    }

    /// The bytes as they come out of the cable.
    pub fn apply(&mut self, bytes: Vec<u8>) -> Vec<u8> {
        if [self.corrupt_chance, self.drop_chance, self.insert_chance] == [0.0; 3] {
            return bytes;
        }
        let mut damaged = Vec::new();
        for mut byte in bytes {
            let corrupted = self.happens(self.corrupt_chance);
            let dropped = self.happens(self.drop_chance);
            let followed_by_stray = self.happens(self.insert_chance);
            if !dropped {
                if corrupted {
                    byte ^= self.random.random_range(1..=u8::MAX);
                }
                damaged.push(byte);
            }
            if followed_by_stray {
                damaged.push(self.random.random::<u8>());
            }
        }
        damaged
    }

    fn happens(&mut self, chance: f64) -> bool {
        self.random.random::<f64>() < chance
    }
}

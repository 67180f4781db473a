//! Which port each of a stand's devices is on, from the command line and the stand file.

use std::fs::File;
use std::path::Path;

use camstand_daq::{
    Cable, Connection, Knob, Member, OutputMember, Serial, TraceReplay, Tracer, Transport,
};
use camstand_samples::FileError;
use camstand_stand::Stand;
use camstand_system::{is_only_a_port, port_identity};

use crate::ExperimentError;

/// Joins the names of the devices on one port. No name has it.
const JOINT: &str = "/";

/// A path for each device that is in use.
#[derive(Debug, Clone)]
pub struct Ports {
    /// By the device's place in the stand file.
    paths: Vec<Option<String>>,
    /// The simulated devices that are reached in memory, each after its place.
    cables: Vec<(usize, Cable)>,
    tracer: Option<Tracer>,
}

impl Ports {
    /// `words` are the values of `flag`: `NAME=PATH`, or bare paths, which go in order to the `needed` devices that have none.
    pub fn resolve(
        stand: &Stand,
        needed: &[usize],
        words: &[String],
        flag: &str,
    ) -> Result<Ports, ExperimentError> {
        let usage = ExperimentError::Usage;
        let mut paths = vec![None; stand.devices.len()];
        let mut bare = Vec::new();
        for word in words {
            match word.split_once('=') {
                Some((name, path)) if !name.contains('/') && !Path::new(word).exists() => {
                    let place = stand
                        .device_named(name)
                        .map_err(|problem| usage(format!("{flag} {word}: {problem}")))?;
                    if paths[place].replace(path.to_string()).is_some() {
                        return Err(usage(format!("{flag} names `{name}` twice. Give it once")));
                    }
                }
                _ => bare.push(word.clone()),
            }
        }
        let mut unnamed: Vec<usize> = (0..paths.len())
            .filter(|place| needed.contains(place) && paths[*place].is_none())
            .collect();
        let is_whole_trace = matches!(&bare[..], [only] if is_trace(only));
        let has_no_port = |place: &usize| stand.devices[*place].port.is_none();
        if !is_whole_trace && bare.len() < unnamed.len() && unnamed.iter().any(has_no_port) {
            unnamed.retain(has_no_port);
        }
        let is_one_bus = unnamed
            .iter()
            .all(|&place| stand.devices[place].is_polled());
        if bare.len() == 1 && (is_whole_trace || is_one_bus) {
            bare.resize(unnamed.len().max(1), bare[0].clone());
        }
        if bare.len() > unnamed.len() {
            return Err(usage(format!(
                "{flag} is given more often than the stand has devices in use"
            )));
        }
        for (place, path) in unnamed.into_iter().zip(bare) {
            paths[place] = Some(path);
        }
        for &place in needed {
            let device = &stand.devices[place];
            paths[place] = paths[place].take().or(device.port.clone());
            if paths[place].is_none() {
                return Err(usage(match stand.devices.len() {
                    1 => format!("{flag} is needed, unless [device] has a `port`"),
                    _ => format!(
                        "device `{0}` needs {flag} {0}=PATH, or a `port` in the stand file",
                        device.name
                    ),
                }));
            }
        }
        Ok(Ports {
            paths,
            cables: Vec::new(),
            tracer: None,
        })
    }

    /// For simulated devices on cables in memory, each after its place in the stand file.
    pub fn in_memory(stand: &Stand, cables: &[(usize, Cable)]) -> Ports {
        let mut paths = vec![None; stand.devices.len()];
        for (place, _) in cables {
            paths[*place] = Some(format!("simulated {}", stand.devices[*place].name));
        }
        Ports {
            paths,
            cables: cables.to_vec(),
            tracer: None,
        }
    }

    /// For the devices that have channels.
    pub fn for_reading(stand: &Stand, words: &[String]) -> Result<Ports, ExperimentError> {
        let needed: Vec<usize> = stand
            .instruments()?
            .iter()
            .map(|instrument| instrument.place)
            .collect();
        Ports::resolve(stand, &needed, words, "--port")
    }

    /// For the devices that have channels or outputs.
    pub fn for_driving(stand: &Stand, words: &[String]) -> Result<Ports, ExperimentError> {
        let mut needed: Vec<usize> = stand
            .instruments()?
            .iter()
            .map(|instrument| instrument.place)
            .collect();
        needed.extend(stand.outputs_to_drive()?.iter().map(|wired| wired.place));
        let ports = Ports::resolve(stand, &needed, words, "--port")?;
        if needed.iter().any(|&place| is_trace(ports.path(place))) {
            return Err(ExperimentError::Usage(
                "a trace cannot be driven. Play it with `camstand record`".into(),
            ));
        }
        Ok(ports)
    }

    /// The same ports, with every byte logged.
    pub fn traced(self, tracer: Option<Tracer>) -> Ports {
        Ports { tracer, ..self }
    }

    /// The path of the device at this place in the stand file. Empty for one that is not in use.
    pub fn path(&self, place: usize) -> &str {
        self.paths[place].as_deref().unwrap_or_default()
    }

    /// Each path once, for the user.
    pub fn describe(&self) -> String {
        let places: Vec<usize> = (0..self.paths.len())
            .filter(|&place| self.paths[place].is_some())
            .collect();
        let lines = self.lines(&places);
        lines
            .iter()
            .map(|line| self.path(line[0]))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The places of some devices, in groups that share a port by whatever name.
    pub fn lines(&self, places: &[usize]) -> Vec<Vec<usize>> {
        let identity = |place: usize| port_identity(self.path(place));
        let mut lines: Vec<Vec<usize>> = Vec::new();
        for &place in places {
            match lines
                .iter_mut()
                .find(|line| identity(line[0]) == identity(place))
            {
                Some(line) => line.push(place),
                None => lines.push(vec![place]),
            }
        }
        lines
    }

    /// A line for each port that the stand's instruments are on, or these outputs, each after its device's place.
    /// None is opened yet.
    pub(crate) fn connections(
        &self,
        stand: &Stand,
        knobs: &[(usize, Knob)],
    ) -> Result<Vec<Connection>, ExperimentError> {
        let members = members(stand)?;
        let mut places: Vec<usize> = members.iter().map(|(place, _)| *place).collect();
        for (place, _) in knobs {
            if !places.contains(place) {
                places.push(*place);
            }
        }
        let mut connections = Vec::new();
        for line in self.lines(&places) {
            let on_it = members.iter().filter(|(place, _)| line.contains(place));
            let on_it: Vec<Member> = on_it.map(|(_, member)| member.clone()).collect();
            let path = self.path(line[0]);
            if is_trace(path) {
                connections.extend(replays(path, on_it)?);
                continue;
            }
            let names: Vec<&str> = line
                .iter()
                .map(|&place| stand.devices[place].name.as_str())
                .collect();
            let tracer = self
                .tracer
                .as_ref()
                .map(|tracer| tracer.labelled(&names.join(JOINT)));
            let mut outputs = Vec::new();
            for (place, knob) in knobs.iter().filter(|(place, _)| line.contains(place)) {
                outputs.push(OutputMember {
                    device: stand.devices[*place].clone(),
                    knob: knob.clone(),
                });
            }
            let cable = self.cables.iter().find(|(place, _)| *place == line[0]);
            let transport: Box<dyn Transport> = match cable {
                Some((_, cable)) => cable.host_end(path),
                None => Box::new(Serial::new(path, stand.devices[line[0]].framing(), tracer)),
            };
            connections.push(Connection {
                transport,
                members: on_it,
                outputs,
            });
        }
        Ok(connections)
    }
}

fn is_trace(port: &str) -> bool {
    let path = Path::new(port);
    !is_only_a_port(path) && TraceReplay::recognises(path)
}

/// Each instrument, after its place in the stand file. A fault in its keys is named with its line, before any port is opened.
pub(crate) fn members(stand: &Stand) -> Result<Vec<(usize, Member)>, ExperimentError> {
    let mut members = Vec::new();
    for (stream, instrument) in stand.instruments()?.into_iter().enumerate() {
        let device = instrument.device;
        device
            .check_channels(&instrument.channels)
            .map_err(|error| stand.device_error(&device, error))?;
        members.push((
            instrument.place,
            Member {
                stream,
                device,
                channels: instrument.channels,
            },
        ));
    }
    Ok(members)
}

/// A line for each of a trace's ports that these devices were on. A trace of one port serves whatever the names.
fn replays(path: &str, mut members: Vec<Member>) -> Result<Vec<Connection>, ExperimentError> {
    let open = || File::open(path).map_err(FileError::io(Path::new(path)));
    let labels = TraceReplay::labels(open()?);
    let mut connections = Vec::new();
    for label in &labels {
        let was_on_it = |member: &mut Member| {
            labels.len() == 1 || label.split(JOINT).any(|name| name == member.device.name)
        };
        let on_it: Vec<Member> = members.extract_if(.., was_on_it).collect();
        if !on_it.is_empty() {
            let transport: Box<dyn Transport> = Box::new(TraceReplay::new(path, open()?, label));
            connections.push(Connection {
                transport,
                members: on_it,
                outputs: Vec::new(),
            });
        }
    }
    match members.first() {
        Some(missing) => {
            let problem = format!(
                "has no bytes of a device `{}`. Use the stand file that it was made with",
                missing.device.name
            );
            Err(FileError::content(Path::new(path), problem).into())
        }
        None => Ok(connections),
    }
}

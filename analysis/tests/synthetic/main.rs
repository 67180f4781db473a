//! The analysis on signals written down in closed form, with no simulator involved.

// What the tests are made of.
mod case;
mod checks;
mod waveforms;

// The tests.
mod accounts;
mod encoders;
mod locks;
mod refusals;
mod sampling;
mod sensors;
mod torsion;
mod turns;
mod wheels;

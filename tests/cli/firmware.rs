use crate::support::*;

#[test]
#[ignore = "needs the output of `make -C daq/firmware`"]
fn the_sketch_s_uart_output_decodes_to_its_inputs() {
    let (lab, bytes) = (
        Lab::new(""),
        std::fs::read(format!("{ROOT}/build/firmware/uart.bin")).unwrap(),
    );
    lab.run("init --example arduino");
    // One simulated second at 2000 scans, less the frames still queued.
    assert!(
        (1984..=2000).contains(&(bytes.len() / 86 * 8)),
        "{} bytes",
        bytes.len()
    );
    let (port, recorder) = (
        Port::at(&lab.path("adc")),
        lab.spawn("record --port adc --out run.h5 --scans 1984 --json"),
    );
    wait_until(|| recorder.errors(), || port.is_taken());
    port.send(bytes);
    assert_eq!(recorder.json()["gaps"], 0);
    lab.python(
        "c = h5py.File('run.h5')['channels']
for volts, name in enumerate(['torque', 'accel', 'pressure', 'index'], 1): assert abs(c[name][:] - 1023 * volts / 5).max() < 1.5, name
steps = np.diff(c['encoder'][:].astype(int)); assert abs(steps.mean() - 4) < 0.002; assert abs(steps - 4).max() <= 1, steps",
    );
}

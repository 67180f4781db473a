//! What names mean to Windows.

/// Begins the path of a device.
const DEVICES: &str = r"\\.\";
const FORBIDDEN_IN_FILES: [char; 7] = ['<', '>', ':', '"', '|', '?', '*'];
/// These are devices in every folder, and with any extension. So are `COM` and `LPT` with one digit.
const RESERVED: [&str; 4] = ["CON", "PRN", "AUX", "NUL"];

/// Whether it is such as `COM12`, or any device's path.
pub fn is_port_name(name: &str) -> bool {
    name.starts_with(DEVICES) || digits_after("COM", name).is_some()
}

/// The path by which a port is opened.
pub fn device_path(port: &str) -> String {
    if port.starts_with('\\') {
        port.into()
    } else {
        format!("{DEVICES}{port}")
    }
}

/// Why no file can have this name, with the cure.
pub fn file_name_fault(name: &str) -> Option<&'static str> {
    if name.contains(FORBIDDEN_IN_FILES) || name.contains(|letter: char| letter < ' ') {
        return Some("Windows allows none of < > : \" | ? * in a file's name. Choose another name");
    }
    if name.ends_with(['.', ' ']) {
        return Some("Windows allows no dot or space at the end of a name. Choose another name");
    }
    let stem = name.split('.').next().unwrap_or_default().trim_end();
    let is_named = |device: &&str| stem.eq_ignore_ascii_case(device);
    let is_numbered = |kind: &&str| digits_after(kind, stem) == Some(1);
    if RESERVED.iter().any(is_named) || ["COM", "LPT"].iter().any(is_numbered) {
        return Some("Windows keeps this name for a device. Choose another name");
    }
    None
}

/// How many digits follow `kind`, in any case, if the name is nothing else.
fn digits_after(kind: &str, name: &str) -> Option<usize> {
    let (start, digits) = name.split_at_checked(kind.len())?;
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    (start.eq_ignore_ascii_case(kind) && is_number).then_some(digits.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ports_are_told_from_files() {
        for port in ["COM3", "com12", r"\\.\COM12", r"\\.\CNCA0"] {
            assert!(is_port_name(port), "{port}");
        }
        for file in ["COM", "com12.trace", "common", "coé1", r"C:\COM12", ""] {
            assert!(!is_port_name(file), "{file}");
        }
        assert_eq!(device_path("COM12"), r"\\.\COM12");
        assert_eq!(device_path(r"\\.\COM12"), r"\\.\COM12");
    }

    #[test]
    fn only_names_that_windows_forbids_are_refused() {
        for name in [
            "12:30.h5",
            "why?.csv",
            "a\tb",
            "run.",
            "nul",
            "Aux.tar.gz",
            "COM1.h5",
        ] {
            assert!(file_name_fault(name).is_some(), "{name}");
        }
        for name in ["run.h5", "prüfung 1.h5", "com12.h5", "console.csv", ".run"] {
            assert_eq!(file_name_fault(name), None, "{name}");
        }
    }
}

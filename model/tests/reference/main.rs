//! The model against published values, an independent NumPy model (good to 0.2 %) and closed forms.

mod cam;
mod curve;
mod design;
mod followers;
mod loaders;
mod mechanisms;
mod tables;

use camstand_model::{CamSpec, LoaderSpec, Model};
use serde::de::DeserializeOwned;

fn example(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/../examples/{name}.toml",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

fn section<T: DeserializeOwned>(text: &str, name: &str) -> T {
    text.parse::<toml::Table>()
        .unwrap()
        .remove(name)
        .unwrap()
        .try_into()
        .unwrap()
}

/// The two sections of an example that a cam's model is built from.
struct CamStand {
    cam: CamSpec,
    loader: LoaderSpec,
}

fn cam_stand(name: &str) -> CamStand {
    let text = example(name);
    CamStand {
        cam: section(&text, "mechanism"),
        loader: section(&text, "loader"),
    }
}

fn model(CamStand { cam, loader }: &CamStand) -> Model {
    let machine = cam.machine().unwrap();
    Model {
        balancer: Some(loader.balancer(&machine, None).unwrap()),
        machine,
    }
}

/// Within the 0.2 % to which the reference values are good.
#[track_caller]
fn close(got: f64, want: f64) {
    assert!(
        (got / want - 1.0).abs() < 0.002,
        "{got} is not within 0.2 % of {want}"
    );
}

use camstand_model::{Braking, LeverSpec, Linkage, LinkageStudy};

use crate::plot::{BLACK, BLUE, GREY, Plot, Style, VERMILION};

pub(super) fn linkage_drawing(linkage: &Linkage, study: &LinkageStudy) -> Plot {
    let points: Vec<_> = linkage.points().collect();
    let pair = |&[x, y]: &[f64; 2]| (x, y);
    let at = |name: &str| {
        points
            .iter()
            .find(|point| point.0 == name)
            .map(|point| pair(&point.2[0]))
    };
    let mut plot = Plot::drawing("The linkage at shaft angle 0");
    for (_, _, path) in points.iter().filter(|point| !point.1) {
        plot = plot.with("", GREY, Style::Dashed, path.iter().map(pair));
    }
    plot = plot.with(
        "output's path",
        VERMILION,
        Style::Line,
        study.path_mm.iter().map(pair),
    );
    plot = linkage.bars().into_iter().fold(plot, |plot, (from, to)| {
        plot.with("", BLUE, Style::Line, at(from).into_iter().chain(at(to)))
    });
    for (name, style, fixed) in [
        ("ground", Style::Dots, true),
        ("joint", Style::Rings, false),
    ] {
        plot = plot.with(
            name,
            BLACK,
            style,
            points
                .iter()
                .filter(|point| point.1 == fixed)
                .map(|point| pair(&point.2[0])),
        );
    }
    points.iter().fold(plot, |plot, point| {
        plot.with(point.0, BLACK, Style::Label, at(point.0))
    })
}

/// One segment, seen from a little above.
pub(super) fn lever_drawing(lever: &LeverSpec, twist: f64) -> Plot {
    let segments = f64::from(lever.segments);
    let (height, radius) = (
        lever.length_mm - lever.travel_mm(twist) / segments,
        lever.radius_mm,
    );
    let on_ring =
        |angle: f64, level: f64| (radius * angle.cos(), level + 0.3 * radius * angle.sin());
    let rings = [0.0, height].into_iter().fold(
        Plot::drawing("One segment at the peak torque"),
        |plot, level| {
            plot.with(
                "",
                BLACK,
                Style::Line,
                (0..=72).map(|i| on_ring(f64::from(5 * i).to_radians(), level)),
            )
        },
    );
    (0..6)
        .map(|i| f64::from(60 * i + 15).to_radians())
        .fold(rings, |plot, foot| {
            plot.with(
                "",
                BLUE,
                Style::Line,
                [on_ring(foot, 0.0), on_ring(foot + twist / segments, height)],
            )
        })
}

/// The masses in columns by their distance from the motor.
pub(super) fn driveline_drawing(braking: &Braking) -> Plot {
    let mut placed: Vec<(&String, f64, f64)> = vec![(&braking.masses[0], 0.0, 0.0)];
    let mut plot = Plot::new("The driveline", "shafts from the motor", "branch");
    let mut next = 0;
    while let Some(&(name, depth, row)) = placed.get(next) {
        for other in braking
            .shafts
            .iter()
            .filter(|shaft| shaft.between.contains(name))
            .flat_map(|shaft| &shaft.between)
        {
            if placed.iter().all(|mass| mass.0 != other) {
                let own = placed.iter().filter(|mass| mass.1 == depth + 1.0).count() as f64;
                plot = plot.with("", BLUE, Style::Line, [(depth, row), (depth + 1.0, own)]);
                placed.push((other, depth + 1.0, own));
            }
        }
        next += 1;
    }
    let (width, height) = placed.iter().fold((0f64, 0f64), |(width, height), mass| {
        (width.max(mass.1), height.max(mass.2))
    });
    plot = plot
        .with(
            "",
            BLACK,
            Style::Dots,
            placed.iter().map(|mass| (mass.1, mass.2)),
        )
        .with(" ", BLACK, Style::Label, [(width + 0.4, height + 0.15)]);
    placed.iter().fold(plot, |plot, &(name, depth, row)| {
        plot.with(name, BLACK, Style::Label, [(depth, row)])
    })
}

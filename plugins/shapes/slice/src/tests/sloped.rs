//! Sloped edges on shapes whose errors are known.

use super::sloped_checks::*;
use super::*;
use kerfline_sdk::geometry::PolylineExt;

const RADIUS: f64 = 100.0;
const FINE: f64 = 0.001;
const USUAL: f64 = Setup::USUAL_TOLERANCE;

fn solid(solid: Solid) -> Given {
    Given::Solids(vec![solid])
}

fn ball_mesh() -> Mesh {
    let angles = (0..=90).map(|row| PI * f64::from(row) / 90.0);
    meshes::solid(&angles.map(|it| (RADIUS * it.sin(), -RADIUS * it.cos())).collect::<Vec<_>>(), 180)
}

/// The ball between heights of 35 and 65. The middle layer is centred where the surface leans 30°.
fn zone() -> Given {
    let [low, high] = [35.0, 65.0].map(|it| it / RADIUS).map(f64::asin);
    let [from, to] = [low, high].map(|it| Point::from_angle(it) * RADIUS);
    let bulge = ((high - low) / 4.0).tan();
    solid(shapes::turned(&[(0.0, from.y, 0.0), (from.x, from.y, bulge), (to.x, to.y, 0.0), (0.0, to.y, 0.0)]))
}

/// The cusp of a tangent edge on the ball, with its middle at this height from the centre.
fn tangent_cusp(middle: f64, thickness: f64) -> f64 {
    RADIUS.hypot(thickness / (2.0 * (middle / RADIUS).asin().cos())) - RADIUS
}

#[test]
fn a_tangent_edge_on_a_ball_has_the_worked_figures() {
    let (slices, host) = sloped(zone(), FINE, &[]);
    let on_ball = |z: f64| (RADIUS * RADIUS - z * z).sqrt();
    for [bottom, top] in rulings(&slices[1]).concat() {
        assert_near(bottom.length() - on_ball(50.0), 2.887, 5e-4, "outside");
        assert_near(on_ball(50.0) - top.length(), 2.887, 5e-4, "inside");
        assert_near(top.length() - on_ball(55.0), 0.199, 1e-3, "in plane at the top");
        assert_near(bottom.length() - on_ball(45.0), 0.186, 1e-3, "in plane at the bottom");
    }
    assert_near(own_figure(&slices[1], "cusp_mm"), 0.1665, 2e-4, "cusp");
    assert_near(own_figure(&slices[1], "in_plane_mm"), 0.199, 1e-3, "in plane");
    // A layer holds the ball, with a ring between them whose area is π (z / cos α)² at z from its middle.
    let between = [0.84, 0.75, 0.64].map(|cos_squared| PI / cos_squared * 250.0 / 3.0).iter().sum::<f64>();
    assert_near(figure(&host, "volume_error_mm3"), between, 0.02 * between, "volume");
    assert_near(figure(&host, "stair_volume_mm3"), between, 0.02 * between, "volume between");
}

#[test]
fn an_upright_edge_there_leaves_the_worked_cusp() {
    let (slices, host) = sloped(zone(), FINE, &[("max_tilt", 0.0.into())]);
    assert!(slices[1].top_regions.is_empty() && is_tilt_limited(&slices[1]));
    assert_near(own_figure(&slices[1], "cusp_mm"), 2.591, 1e-3, "cusp");
    assert_near(own_figure(&slices[1], "in_plane_mm"), 3.086, 2e-3, "in plane");
    assert_eq!(figure(&host, "tilt_limited_layers"), slices.len() as f64);
}

#[test]
fn a_joined_edge_has_both_sections_and_the_worked_cusp() {
    let (slices, host) = sloped(zone(), FINE, &[("ruled_edge", "joined".into())]);
    for [bottom, top] in rulings(&slices[1]).concat() {
        assert_near(bottom.with_z(45.0).length(), RADIUS, 1e-3, "bottom");
        assert_near(top.with_z(55.0).length(), RADIUS, 1e-3, "top");
    }
    assert_near(own_figure(&slices[1], "cusp_mm"), 0.1670, 4e-4, "cusp");
    assert_near(own_figure(&slices[1], "in_plane_mm"), 0.193, 1e-3, "in plane");
    assert!(figure(&host, "volume_error_mm3") < 0.0);
}

fn any_thickness(tolerance: f64) -> Setup {
    Setup { thickness: None, ..waterjet(60.0, tolerance) }
}

#[test]
fn thickness_follows_the_cusp_or_the_error_in_plane() {
    let range = [("min", 1.0.into()), ("max", 20.0.into())];
    for (limit, value, expected, within) in [("cusp", 0.1, 7.748, 0.004), ("in_plane_error", 0.1992, 10.0, 0.02)] {
        // The top of a post beside the ball puts a boundary where the layer is to begin.
        let (start, Given::Solids(mut bodies)) = (50.0 - expected / 2.0, zone()) else { unreachable!() };
        bodies.push(shapes::at(shapes::rod(5.0, start - 35.0), shapes::moved(150.0, 0.0, 35.0)));
        let options = [&range[..], &[(limit, value.into())]].concat();
        let slices = attempt(any_thickness(0.004), Given::Solids(bodies), &options).0.unwrap();
        assert_near(thickness(slices.iter().find(|it| it.bottom > start - 1e-6).unwrap()), expected, within, limit);
    }
}

#[test]
fn each_layer_is_the_thickest_sheet_that_holds() {
    let options = [("thicknesses", Value::Numbers(vec![5.0, 10.0, 20.0])), ("cusp", 0.55.into())];
    let (slices, _) = sloped(solid(shapes::dome(RADIUS, 0.0)), USUAL, &options);
    let found: Vec<f64> = slices.iter().map(|it| thickness(it).round()).collect();
    assert_eq!(found, [20.0, 20.0, 10.0, 10.0, 10.0, 10.0, 10.0, 5.0, 5.0]);
    // Each was allowed, and the next thicker sheet was not.
    assert!(tangent_cusp(30.0, 20.0) < 0.55 && tangent_cusp(50.0, 20.0) > 0.55 && tangent_cusp(85.0, 10.0) < 0.55);
}

#[test]
fn a_ball_in_10_mm_sheet_has_the_cusp_of_the_formula_where_the_tilt_allows() {
    // The mesh's facets lie up to 0.03 within the ball.
    for (model, within) in [(solid(shapes::sphere(RADIUS)), 1e-3), (Given::Mesh(ball_mesh()), 0.03)] {
        let (slices, host) = sloped(model, USUAL, &[]);
        assert_eq!(slices.len(), 20);
        for slice in &slices {
            let middle = slice.bottom.midpoint(slice.top);
            assert!(greatest_tilt(slice) < 60.0 && rulings(slice)[0].len() < 400);
            assert_eq!(is_tilt_limited(slice), middle.abs() > 90.0);
            // A cap's rim, at 60°, lies over the ball.
            let rim = (RADIUS * RADIUS - 95.0 * 95.0).sqrt() - 5.0 * 3f64.sqrt();
            let expected = if middle.abs() > 90.0 { RADIUS.hypot(rim) - RADIUS } else { tangent_cusp(middle, 10.0) };
            assert_near(
                own_figure(slice, "cusp_mm"),
                expected,
                within + 1e-3 * expected,
                &format!("at {middle} within {within}"),
            );
        }
        assert_eq!(figure(&host, "tilt_limited_layers"), 2.0);
        assert_near(figure(&host, "worst_free_cusp_mm"), tangent_cusp(85.0, 10.0), within, "free");
        assert_near(figure(&host, "worst_cusp_mm"), 2.515, within + 0.003, "worst");
    }
}

#[test]
fn a_ball_needs_under_a_quarter_of_the_layers_of_upright_edges() {
    let free = RADIUS * 60f64.to_radians().sin();
    for model in [|| solid(shapes::sphere(RADIUS)), || Given::Mesh(ball_mesh())] {
        let [sloped, upright] = [("sloped", 4.0), ("upright", 0.1)].map(|(edges, min)| {
            let options = [("edges", edges.into()), ("cusp", 0.5.into()), ("min", min.into()), ("max", 10.0.into())];
            let mut slices = attempt(any_thickness(0.05), model(), &options).0.unwrap();
            slices.retain(|it| it.bottom.midpoint(it.top).abs() < free);
            assert!(slices.iter().all(|it| own_figure(it, "cusp_mm") <= 0.5005), "{edges}");
            slices.len()
        });
        assert!(sloped <= 20 && 4 * sloped <= upright, "{sloped} against {upright}");
    }
}

#[test]
fn pyramids_cones_and_leaning_prisms_are_exact() {
    let (origin, aside) = (Point::default(), Point::new(25.0, 10.0));
    let ell =
        [(0.0, 0.0), (60.0, 0.0), (60.0, 35.0), (35.0, 35.0), (35.0, 60.0), (0.0, 60.0)].map(|(x, y)| Point::new(x, y));
    let meshes = [
        ("pyramid", regular(4, 50.0, origin), vec![origin; 4]),
        ("leaning pyramid", regular(3, 30.0, origin), vec![aside; 3]),
        ("faceted cone", regular(48, 50.0, origin), vec![origin; 48]),
        ("leaning cone", regular(48, 30.0, origin), vec![aside; 48]),
        ("leaning prism", ell.to_vec(), ell.iter().map(|it| *it + aside).collect()),
        ("leaning column", regular(40, 20.0, origin), regular(40, 20.0, aside)),
    ];
    for edge in ["tangent", "joined"] {
        for (name, bottom, top) in meshes.clone() {
            let (corners, what) = (bottom.len(), format!("{edge} {name}"));
            let model = Given::Mesh(lofted(&[(0.0, bottom), (40.0, top)]));
            let (slices, host) = sloped(model, USUAL, &[("ruled_edge", edge.into())]);
            assert_eq!(slices.iter().map(|it| rulings(it)[0].len()).collect::<Vec<_>>(), [corners; 4], "{what}");
            assert_near(figure(&host, "worst_cusp_mm"), 0.0, 1e-3, &what);
            assert_near(figure(&host, "volume_error_mm3"), 0.0, 1.0, &what);
            slices.iter().for_each(|it| assert_sound(it, 60.0, &what));
        }
        for (name, model) in [("cone", shapes::cone(50.0, 40.0)), ("column", shapes::column(40.0))] {
            let (slices, host) = sloped(solid(model), USUAL, &[("ruled_edge", edge.into())]);
            assert_eq!(String::from_utf8_lossy(&host.files.borrow()[0].bytes).matches("<polygon").count(), 4);
            assert_near(figure(&host, "worst_cusp_mm"), 0.0, USUAL / 2.0, &format!("{edge} {name}"));
            assert_eq!(slices[3].top_regions[0].outline.length() == 0.0, name == "cone");
        }
    }
}

#[test]
fn a_level_face_within_a_layer_counts_by_its_distance_from_the_layers_face() {
    let stepped = [(0.0, 0.0), (60.0, 0.0), (60.0, 13.0), (20.0, 13.0), (20.0, 30.0), (0.0, 30.0)];
    let (slices, host) = sloped(solid(shapes::lathed(&stepped)), USUAL, &[]);
    assert!(slices.iter().all(|it| it.top_regions.is_empty()));
    assert_near(own_figure(&slices[1], "cusp_mm"), 3.0, 1e-3, "cusp");
    assert_near(figure(&host, "worst_in_plane_mm"), 40.0, 0.01, "in plane");
    assert_near(figure(&host, "stair_volume_mm3"), PI * 3200.0 * 3.0, 60.0, "volume between");
    assert!(host.codes().contains(&"flat-missed".into()));
}

#[test]
fn a_flange_that_no_layer_holds_counts_by_its_width() {
    let flanged =
        [(0.0, 0.0), (20.0, 0.0), (20.0, 11.0), (45.0, 11.0), (45.0, 13.0), (20.0, 13.0), (20.0, 30.0), (0.0, 30.0)];
    let (_, host) = sloped(solid(shapes::lathed(&flanged)), USUAL, &[]);
    assert_near(figure(&host, "worst_cusp_mm"), 25.0, 0.01, "cusp");
}

#[test]
fn faces_within_joined_bodies_are_no_part_of_the_surface() {
    let bodies = vec![shapes::rod(30.0, 20.0), shapes::at(shapes::rod(20.0, 25.0), shapes::moved(25.0, 0.0, 5.0))];
    let (_, host) = sloped(Given::Solids(bodies), USUAL, &[("thicknesses", Value::Numbers(vec![5.0]))]);
    assert_near(figure(&host, "worst_cusp_mm"), 0.0, USUAL, "cusp");
}

#[test]
fn a_tilt_that_the_machine_lacks_is_refused() {
    let cone = || solid(shapes::cone(50.0, 20.0));
    let refusal = |setup, options: &[(&str, Value)]| attempt(setup, cone(), options).0.unwrap_err().code;
    assert_eq!(refusal(waterjet(45.0, USUAL), &[("max_tilt", 50.0.into())]), "tilt-beyond-machine");
    assert_eq!(refusal(setup(Process::Laser, 0.2), &[]), "cannot-tilt");
    assert_eq!(refusal(waterjet(45.0, USUAL), &[("method", "shell".into())]), "bad-option");
    assert_eq!(refusal(waterjet(45.0, USUAL), &[("containment", "inside".into())]), "bad-option");
    for (asked, expected) in [(45.0, 44.99), (20.0, 20.0)] {
        let slices = attempt(waterjet(45.0, USUAL), cone(), &[("max_tilt", asked.into())]).0.unwrap();
        assert_near(greatest_tilt(&slices[0]), expected, 2e-3, "tilt");
    }
}

//! What lies between the drawing and the program is held to the job: shape processors, stored layouts and thickness.

use kerfline_tests::{Dxf, Shop, checkout, faulty_plugins};

const PLASMA: &str = "machine = 'grbl-plasma'\nstage.nest.effort = 1\nsheet = [{ size = [300, 200] }]\n";

fn shop() -> Shop {
    let shop = Shop::default();
    let corners = [(0.0, 0.0), (70.0, 0.0), (70.0, 15.0), (20.0, 15.0), (20.0, 40.0), (0.0, 40.0)];
    shop.write("part.dxf", Dxf::default().polygon(&corners).circle(10.0, 10.0, 8.0).text());
    shop
}

#[test]
fn a_shape_processor_that_moves_an_edge_is_named_unless_that_is_its_job() {
    let shop = shop();
    shop.write("plugins/faulty.wasm", faulty_plugins());
    shop.write("pear.stl", std::fs::read(checkout().join("examples/pear/pear.stl")).unwrap());
    let said = |(machine, file): (&str, &str), stages: &str, settings: &str| {
        let job =
            format!("machine = '{machine}'\npipeline = [{stages}]\npart.file = '{file}'\ncutting.tolerance = 0.05");
        shop.write("job.toml", format!("{job}\n{settings}")).run("check job.toml").succeeded().stderr
    };
    let (flat, model) = (("grbl-laser", "part.dxf"), ("layer-files", "pear.stl"));
    let pipelines = [
        (flat, "'repair', 'nudge', 'contour'"),
        (flat, "'nudge', 'repair', 'contour'"),
        (model, "'nudge', 'slice'"),
        (model, "'slice', 'nudge'"),
    ];
    for (job, stages) in pipelines {
        let warned = said(job, stages, "stage.nudge.by = 0.07");
        assert!(warned.contains("warning[edge-moved]: the stage `nudge` leaves an edge 0.0"), "{stages}: {warned}");
        assert!(!said(job, stages, "stage.nudge.by = 0.04").contains("edge-moved"), "{stages}");
        assert!(!said(job, stages, "stage.nudge = { by = 5, reshapes = true }").contains("edge-moved"), "{stages}");
    }
    let twice = "stage.nudge.by = 0.04\nstage.again = { plugin = 'nudge', by = 0.04 }";
    assert!(said(flat, "'repair', 'nudge', 'again', 'contour'", twice).contains("`again` leaves an edge 0.080 mm"));
    let moved = "stage.transform.rotate = 30\nstage.nudge.by = 0.04";
    assert!(!said(flat, "'repair', 'transform', 'nudge', 'contour'", moved).contains("edge-moved"));
}

#[test]
fn arcs_are_fitted_no_further_from_the_drawing_than_the_job_allows() {
    let corner = |index: i32| (f64::from(index) * 15.0).to_radians().sin_cos();
    let corners: Vec<_> = (0..24).map(corner).map(|(y, x)| (40.0 * x, 40.0 * y)).collect();
    let shop = Shop::default();
    shop.write("part.dxf", Dxf::default().polygon(&corners).text());
    let job =
        "machine = 'grbl-laser'\npipeline = ['repair', 'arc-fit', 'contour']\ntool.kerf = 0\npart.file = 'part.dxf'";
    shop.write("job.toml", format!("{job}\nstage.arc-fit.tolerance = 1"));
    let length = || shop.report()["sheets"][0]["cut_mm"].as_f64().unwrap();
    let drawn = 24.0 * 80.0 * 7.5f64.to_radians().sin();
    shop.run("run job.toml").succeeded().said(&["fit-limited", "`arc-fit`"]);
    assert!((length() - drawn).abs() < 0.02, "{}", length());
    assert!(!shop.run("run job.toml --set stage.arc-fit.reshapes=true").succeeded().stderr.contains("warning"));
    assert!((length() - drawn).abs() > 0.2, "{}", length());
}

#[test]
fn verify_holds_the_reports_layout_to_the_job() {
    let shop = shop();
    shop.write("job.toml", format!("{PLASMA}[[part]]\nfile = 'part.dxf'\nquantity = 2\nrotations = [90]\n"));
    shop.run("run job.toml").succeeded();
    let verify = |settings: &str| shop.run(&format!("verify out/sheet-1.nc --job job.toml --set {settings}"));
    let first = &shop.report()["sheets"][0]["placements"][0];
    let pin = |x: f64| format!("pin={{file='part.dxf',rotation=90,x={x},y={}}}", first["y_mm"]);
    let x = first["x_mm"].as_f64().unwrap();
    verify("part.mirror=true").refused(&["wrong-layout", "as drawn, and the job asks for it mirrored"]);
    verify("part.rotations=[0,180]").refused(&["wrong-layout", "by 90°"]);
    verify("part.scale=1.0001").refused(&["wrong-layout", "scaled part.dxf by 1,"]);
    verify("sheet.quantity=0").refused(&["wrong-layout", "more sheets"]);
    verify(&pin(x + 5.0)).refused(&["wrong-layout", "where the job pins it"]);
    verify("part.quantity=3").refused(&["has 2 of part.dxf, and the job asks for 3"]);
    for allowed in ["part.rotations=any", "part.rotations=[-270]", &format!("{} --set part.may_mirror=true", pin(x))] {
        verify(allowed).succeeded();
    }
    verify("part.mirror=true --set part.may_mirror=true").succeeded();
}

#[test]
fn a_parts_thickness_picks_its_row_of_the_chart() {
    let shop = shop();
    shop.write("list.csv", "File,Qty,Thickness\npart.dxf,2,6\n");
    for settings in ["--material mild-steel", "--sheet 300x200 --set stage.nest.effort=1"] {
        shop.run(&format!("cut list.csv --machine grbl-plasma {settings}")).succeeded().said(&["row for 6 mm mild"]);
        assert!(shop.read("out/sheet-1.nc").contains("F1430"));
    }
    shop.run("cut list.csv --machine grbl-laser").refused(&["no-material", "list.csv, line 2", "plywood"]);
    shop.run("cut list.csv --machine grbl-laser --material plywood").succeeded().said(&["row for 6 mm plywood"]);
    shop.run("cut list.csv --machine grbl-laser --set tool.feed=250").succeeded();
    shop.write("list.csv", "File,Qty,Thickness\npart.dxf,2,7\n");
    shop.run("cut list.csv --machine grbl-plasma").refused(&["list.csv, line 2", "no row for 7 mm"]);
    assert!(!shop.run("cut list.csv --machine grbl-router").succeeded().stderr.contains("assumed-thickness"));
    assert!(shop.read("out/sheet-1.nc").contains("Z-7.2"));
}

#[test]
fn parts_of_several_thicknesses_get_sheets_of_their_own() {
    let shop = shop();
    shop.write("list.csv", "File,Qty,Thickness\npart.dxf,2,6\npart.dxf,0,77\npart.dxf,1,3\n");
    shop.write("job.toml", format!("parts = 'list.csv'\n{PLASMA}")).run("run job.toml").succeeded();
    let report = shop.report();
    assert_eq!(report["sheets"].as_array().unwrap().len(), 2);
    for sheet in report["sheets"].as_array().unwrap() {
        let program = format!("out/{}", sheet["program"].as_str().unwrap());
        for placement in sheet["placements"].as_array().unwrap() {
            assert!(shop.read(&program).contains(["F1430", "F3960"][placement["entry"].as_u64().unwrap() as usize]));
        }
        shop.run(&format!("verify {program} --job job.toml")).succeeded();
    }
    shop.run("check job.toml --set sheet.quantity=5").refused(&["several-thicknesses", "give it a `thickness`"]);
    shop.run("cut list.csv --machine grbl-plasma").refused(&["several-thicknesses", "`--sheet`"]);
}

//! A job's own changes to its drawings.

use kerfline_tests::{Outcome, Shop, checkout};

#[test]
fn edits_of_format_1_open_whole() {
    let (shop, job) = (Shop::default(), checkout().join("tests/frozen/edits-1/job.toml"));
    Outcome::of(&mut shop.command(&["run", job.to_str().unwrap()])).succeeded();
    let sheet = &shop.report()["sheets"][0];
    assert_eq!(sheet["pierces"], 5, "three holes, the outline, and its tab");
    assert_eq!(sheet["size_mm"][1].as_f64().unwrap().round(), 58.0, "the line above the plate is gone");
}

#[test]
fn edits_that_make_no_sense_are_refused_with_their_line() {
    let shop = Shop::default();
    shop.write("plate.dxf", kerfline_tests::Dxf::default().rectangle(0.0, 0.0, 80.0, 50.0).text());
    for (edit, phrase) in [
        ("remove = [[1, 2, 3]]", "has changed since it was edited"),
        ("remove = [1, 2, 3]", "[[x, y, length], ...]"),
        ("tabs = [[40, 25]]", "lies on no edge"),
        ("curve = [{ points = [] }]", "needs `points`"),
        ("curve = [{ points = [[1, 1], [2, 2]], bulges = [1] }]", "one number for each"),
        ("curve = [{ points = [[1, 1], [2, 2]], degree = 1, knots = [0, 0, 0, 0] }]", "do not suit"),
        ("curve = [{ points = [[1, 1]], angles = [0, 90] }]", "three `points`"),
    ] {
        shop.write("job.toml", format!("machine = 'grbl-laser'\n[[part]]\nfile = 'plate.dxf'\n{edit}"));
        shop.run("run job.toml").refused(&[phrase, "job.toml, line"]);
    }
}

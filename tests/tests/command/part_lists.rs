//! Part lists, job files and profiles, as spreadsheets and Windows save them.

use kerfline_tests::{Dxf, Shop};

const JOB: &str = "format = 1\nmachine = \"grbl-laser\"\nparts = \"order.csv\"\n[[sheet]]\nsize = [400, 300]\n";
const PIPELINE: &str = "--set pipeline=[\"repair\",\"place\",\"contour\"]";

fn shop() -> Shop {
    let shop = Shop::default();
    shop.write("plate.dxf", Dxf::default().rectangle(0.0, 0.0, 60.0, 20.0).text());
    shop.write("lids/Tür.dxf", Dxf::default().rectangle(0.0, 0.0, 30.0, 20.0).text());
    shop.write("job.toml", JOB);
    shop
}

/// Three plates, turned by 22.5°, and two lids, turned by 90°.
#[track_caller]
fn assert_cuts_the_order(shop: &Shop, form: &str) {
    let outcome = shop.run(&format!("run job.toml {PIPELINE}"));
    assert_eq!(outcome.status, 0, "{form}: {}", outcome.stderr);
    let report = shop.report();
    let placed = |placement: &serde_json::Value| {
        (placement["file"].as_str().unwrap().to_lowercase(), placement["rotation_deg"].as_f64().unwrap())
    };
    let mut found: Vec<_> = report["sheets"][0]["placements"].as_array().unwrap().iter().map(placed).collect();
    found.sort_by(|a, b| a.0.cmp(&b.0));
    let (lid, plate) = (("lids/tür.dxf".to_string(), 90.0), ("plate.dxf".to_string(), 22.5));
    assert_eq!(found, [lid.clone(), lid, plate.clone(), plate.clone(), plate], "{form}");
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| letter as u8).collect()
}

#[test]
fn every_form_of_one_list_cuts_the_same_parts() {
    let german =
        "Order 1042;;\r\n;;\r\nFILE;Qty;Rotations\r\nPLATE.DXF;3,0;22,5\r\n;;\r\nlids\\Tür.dxf;2;90\r\nTotal;5;\r\n";
    let forms: [(&str, Vec<u8>); 7] = [
        ("plain", "file,quantity,rotations\nplate.dxf,3,22.5\nlids/Tür.dxf,2,90\n".into()),
        ("no headings", "plate.dxf,3,22.5\nlids/Tür.dxf,2,90".into()),
        (
            "a mark and quotes",
            "\u{feff}\"Qty\",\"Note\",\"Part\",\"Rotation\"\n3,\"a, b\",plate.dxf,22.5\n2,,lids/Tür.dxf,90\n".into(),
        ),
        ("semicolons", german.into()),
        ("a code page", latin1(german)),
        ("UTF-16 and tabs", utf16(&german.replace(';', "\t"))),
        (
            "a row left out",
            "file|quantity|rotations\rplate.dxf|3|22.5\rgone.dxf|0|\r# x.dxf|1|\rlids/Tür.dxf|2|90°".into(),
        ),
    ];
    let shop = shop();
    for (form, bytes) in forms {
        assert_cuts_the_order(shop.write("order.csv", bytes), form);
    }
}

#[test]
fn a_name_from_a_mac_finds_its_file() {
    shop().write("order.csv", "file,quantity\nlids/Tu\u{308}r.dxf,2").run("check job.toml").succeeded();
}

#[test]
fn a_list_that_can_be_read_in_two_ways_is_refused_with_its_line() {
    let cases: [(&str, &[&str]); 8] = [
        ("file;quantity\n\nplate.dxf;1.200", &["order.csv, line 3", "1.200"]),
        ("file;quantity\nplate.dxf;2,5", &["order.csv, line 2", "2,5"]),
        ("file;quantity;rotations\nplate.dxf;1;0,9", &["order.csv, line 2", "0 90"]),
        ("file,quantity\nplate.dxf,", &["order.csv, line 2", "no quantity"]),
        ("file,quantity\nplate.dxf,1,5", &["order.csv, line 2", "more cells"]),
        ("file,quantty\nplate.dxf,4", &["order.csv, line 1", "quantity"]),
        ("file,quantity\nplate.dxf,1\nplat.dxf,1", &["order.csv, line 3", "plat.dxf"]),
        ("PK\x03\x04", &["save it as CSV"]),
    ];
    let shop = shop();
    for (list, phrases) in cases {
        shop.write("order.csv", list).run("check job.toml").refused(phrases).said(&["help:"]);
    }
}

#[test]
fn a_job_and_its_profile_may_come_from_windows() {
    let job = "format = 1\r\nmachine = 'shop\\Table.toml'\r\n[[sheet]]\r\nsize = [400, 300]\r\n\
               [[part]]\r\nfile = \"Plate.dxf\"\r\nquantity = 3\r\nrotations = [22.5]\r\n\
               [[part]]\r\nfile = \"lids\\Tür.dxf\"\r\nquantity = 2\r\nrotations = [90]\r\n";
    let profile = "format = 1\r\nextends = \"grbl-laser\"\r\nsummary = \"Tür\"\r\n";
    let marked = |text: &str| format!("\u{feff}{text}").into_bytes();
    let shop = shop();
    for (form, encode) in [("a mark", marked as fn(&str) -> Vec<u8>), ("UTF-16", utf16), ("a code page", latin1)] {
        assert_cuts_the_order(shop.write("job.toml", encode(job)).write("shop/table.toml", encode(profile)), form);
    }
}

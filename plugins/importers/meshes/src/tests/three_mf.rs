use super::{CUBE_FACES, mesh, volume};
use crate::ThreeMf;
use kerfline_import_support::testing::{Outcome, damaged, import, source};
use kerfline_sdk::Attribute;
use std::io::{Cursor, Write};

const ROOT: &str = "3D/3dmodel.model";

fn zipped(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn read_all(members: &[(&str, &str)], options: &[Attribute]) -> Outcome {
    let members: Vec<_> = members.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    import::<ThreeMf>(source(zipped(&members)), options)
}

fn read(model: &str) -> Outcome {
    read_all(&[(ROOT, model)], &[])
}

/// One mesh with a cube of each of these sides, all from the origin.
fn cubes(id: u32, sides: &[u8]) -> String {
    let vertex = |side: u8, bits: u8| {
        let [x, y, z] = [0, 1, 2].map(|axis| side * (bits >> axis & 1));
        format!("<vertex x='{x}' y='{y}' z='{z}'/>")
    };
    let vertices: String = sides.iter().flat_map(|&side| (0..8).map(move |bits| vertex(side, bits))).collect();
    let faces = (0..sides.len() as u8).flat_map(|cube| CUBE_FACES.map(|face| face.map(|corner| 8 * cube + corner)));
    let triangles = faces.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    let triangles: String = triangles.map(|[a, b, c]| format!("<triangle v1='{a}' v2='{b}' v3='{c}'/>")).collect();
    format!("<object id='{id}'><mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>")
}

fn group(id: u32, components: &str) -> String {
    format!("<object id='{id}'><components>{components}</components></object>")
}

fn model(objects: &str, items: &str) -> String {
    format!(
        "<?xml version='1.0'?>\n<model unit='millimeter'><resources>{objects}</resources><build>{items}</build></model>"
    )
}

fn assembly() -> String {
    let pair = "<component objectid='1'/><component objectid='1' transform='-1 0 0 0 1 0 0 0 2 0 0 0'/>";
    model(&(cubes(1, &[20]) + &group(2, pair)), "<item objectid='2' transform='0 1 0 -1 0 0 0 0 1 100 0 0'/>")
}

#[test]
fn components_are_placed_mirrored_and_kept_apart() {
    let pair = read(&assembly());
    assert_eq!((volume(&pair), pair.codes()), (24000.0, vec!["units"]));
    let points = mesh(&pair).positions.as_chunks().0;
    assert!(points.len() == 16 && points.contains(&[80.0, -20.0, 40.0]) && points.contains(&[80.0, 20.0, 20.0]));
}

#[test]
fn a_shell_within_a_mesh_is_a_cavity_and_an_object_within_another_is_none() {
    let hollow = cubes(1, &[20, 15]);
    let (outer, inner) = hollow.split_at(hollow.find("<vertex x='15'").unwrap() - "<vertex x='0' y='0' z='0'/>".len());
    let (inner, triangles) = inner.split_once("<triangles>").unwrap();
    let hollow = format!("{outer}{}<triangles>{triangles}", inner.replace("'0'", "'5'"));
    assert_eq!(volume(read(&model(&hollow, "<item objectid='1'/>")).says("enclosed-shell", "[stage.3mf]")), 7000.0);
    let items = "<item objectid='1'/><item objectid='2' transform='1 0 0 0 1 0 0 0 1 5 5 5'/>";
    assert_eq!(read(&model(&(cubes(1, &[20]) + &cubes(2, &[10])), items)).codes(), ["units"]);
}

#[test]
fn units_are_the_model_s() {
    let cube = read(&model(&cubes(1, &[2]), "<item objectid='1'/>").replace("millimeter", "inch"));
    assert_eq!(volume(cube.says("units", "inches")), 131_097.0);
    read(&assembly().replace("millimeter", "cubit")).says("damaged-file", "cubit");
}

#[test]
fn other_model_files_are_followed_and_their_helpers_left_out() {
    let links =
        "<Relationships><Relationship Target='/3D/Main.model' Type='http://x/2013/01/3dmodel'/></Relationships>";
    let parts = [1, 2].map(|id| format!("<component p:path='/3D/Objects/a%20b.model' objectid='{id}'/>")).concat();
    let (root, other) =
        (model(&group(1, &parts), "<item objectid='1'/>"), model(&(cubes(1, &[20]) + &cubes(2, &[30])), ""));
    let read = |kind: &str, options: &[Attribute]| {
        let settings = format!("<config><object id='1'><part id='2' subtype='{kind}'/></object></config>");
        let settings = ("Metadata/model_settings.config", &settings[..]);
        read_all(
            &[("_rels/.rels", links), ("3D/main.model", &root), ("3D/Objects/a b.model", &other), settings],
            options,
        )
    };
    assert_eq!(volume(&read("normal_part", &[])), 35000.0);
    assert_eq!(volume(read("modifier_part", &[]).says("left-out", "1 modifiers")), 8000.0);
    read("negative_part", &[]).says("negative-volume", "object 1");
    let ignored = read("negative_part", &[Attribute::new("ignore_negative_volumes", true)]);
    assert_eq!(volume(ignored.says("left-out", "1 negative")), 8000.0);
}

#[test]
fn helpers_within_one_mesh_are_left_out() {
    let settings = "<config><object id='1'><volume firstid='0' lastid='11'/><volume firstid='12' lastid='23'>\
        <metadata type='volume' key='volume_type' value='SupportBlocker'/></volume></object></config>";
    let support = cubes(2, &[40]).replace("<object", "<object type='support'");
    let items = "<item objectid='1'/><item objectid='2'/><item objectid='1' printable='0'/>";
    let root = model(&(cubes(1, &[20, 30]) + &support), items);
    let cube = read_all(&[(ROOT, &root), ("Metadata/Slic3r_PE_model.config", settings)], &[]);
    assert_eq!(volume(cube.says("left-out", "1 supports").says("left-out", "not printable")), 8000.0);
}

#[test]
fn faults_are_named() {
    let whole = assembly();
    read(&whole[..whole.find("</triangles>").unwrap()]).says("truncated-file", "3dmodel.model");
    read(&whole.replace("v3='7'", "v3='8'")).says("damaged-file", "vertex 8");
    read(&whole.replace("objectid='1'/>", "objectid='3'/>")).says("damaged-file", "object 3");
    read(&whole.replace("objectid='1'/>", "objectid='2'/>")).says("circular-reference", "object 2");
    read(&whole.replace("</mesh>", "<b:beam v1='0' v2='1'/></mesh>")).says("unsupported-entity", "lattice");
    read(&model("", "")).says("no-geometry", "no mesh");
    read_all(&[("a.dxf", "")], &[]).says("wrong-format", ".zip");
    let bytes = zipped(&[(ROOT, whole.as_bytes())]);
    import::<ThreeMf>(source(&bytes[..bytes.len() / 2]), &[]).says("truncated-file", "archive");
    import::<ThreeMf>(source("solid a\nfacet normal"), &[]).says("wrong-format", ".stl");
}

#[test]
fn bombs_are_refused() {
    let doubling = |id: u32| group(id, &format!("<component objectid='{}'/>", id - 1).repeat(2));
    let objects = cubes(1, &[20; 30]) + &(2..=60).map(doubling).collect::<String>();
    read(&model(&objects, "<item objectid='60'/>")).says("too-large", "10 million triangles");
    read(&model(&" ".repeat(21_000_000), "")).says("too-large", "20 MB");
    read(&"<a>".repeat(200)).says("damaged-file", "nest");
}

#[test]
fn damage_never_panics() {
    let (text, mut random) = (assembly(), fastrand::Rng::with_seed(18));
    let mut damaged = |bytes: &[u8]| damaged(bytes, |below| random.usize(..below));
    let (archive, mut read) = (zipped(&[(ROOT, text.as_bytes())]), 0);
    for _ in 0..300 {
        for bytes in [zipped(&[(ROOT, &damaged(text.as_bytes()))]), damaged(&archive)] {
            read += usize::from(import::<ThreeMf>(source(bytes), &[]).result.is_ok());
        }
    }
    assert!(read > 20);
}

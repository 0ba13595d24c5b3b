use super::*;

#[test]
fn each_kind_gets_a_project_with_its_name_and_the_sdk() {
    let root = tempfile::tempdir().unwrap();
    for kind in Kind::ALL {
        let folder = root.path().join(format!("our-{kind}"));
        scaffold(&folder, kind).unwrap();
        let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
        assert!(read("src/lib.rs").contains(&format!("About::new(\"our-{kind}\"")));
        assert!(read("src/lib.rs").contains(&format!("export_plugins!({}:", kind.name().replace('-', "_"))));
        let job: toml::Table = read("job.toml").parse().unwrap();
        assert!(folder.join(job["part"][0]["file"].as_str().unwrap()).is_file());
        assert!(read(".kerfline/sdk/wit/v1/plugin.wit").contains("world bundle"));
        assert_eq!(scaffold(&folder, kind).unwrap_err().code, "cannot-write");
    }
    assert_eq!(scaffold(&root.path().join("Our \"Post\""), Kind::Post).unwrap_err().code, "bad-name");
}

#[test]
fn the_post_is_under_60_lines() {
    assert!(include_str!("../../../templates/post.rs").lines().count() < 60);
}

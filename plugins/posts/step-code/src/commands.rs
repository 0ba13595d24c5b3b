//! Writes commands. Each point is rounded from its own exact place, so that errors never add up.

use kerfline_sdk::{Point, Point3};

pub struct CommandWriter {
    text: String,
    /// Steps in a millimetre.
    pub scale: Point3,
    /// The top of the material above the table, in millimetres.
    top: f64,
    pub clearance: f64,
    comments: bool,
    /// None until the first move.
    at: Option<[i64; 3]>,
    /// The feed and plunge feed for the next moves, and those that the program has stated.
    wanted_feeds: [f64; 2],
    stated_feeds: [f64; 2],
}

impl CommandWriter {
    pub fn new(scale: Point3, top: f64, clearance: f64, comments: bool) -> Self {
        let (wanted_feeds, stated_feeds) = Default::default();
        Self { text: String::new(), scale, top, clearance, comments, at: None, wanted_feeds, stated_feeds }
    }

    pub fn finish(self) -> String {
        self.text
    }

    pub fn command(&mut self, command: &str) {
        self.text.extend([command, "\n"]);
    }

    /// Only printable ASCII is kept, so that a name cannot end its line and start a command.
    pub fn comment(&mut self, text: &str) {
        if self.comments {
            let printable = |character| if matches!(character, ' '..='~') { character } else { '_' };
            self.command(&format!("// {}", text.chars().map(printable).collect::<String>()));
        }
    }

    /// Steps above the table, not yet rounded.
    pub fn height(&self, z: f64) -> f64 {
        (z + self.top) * self.scale.z
    }

    /// The Z of a whole number of steps above the table.
    pub fn z_of(&self, height: i64) -> f64 {
        height as f64 / self.scale.z - self.top
    }

    pub fn steps(&self, point: Point3) -> [i64; 3] {
        [point.x * self.scale.x, point.y * self.scale.y, self.height(point.z)].map(|steps| steps.round() as i64)
    }

    pub fn set_feed(&mut self, feed: f64) {
        self.wanted_feeds[0] = feed;
    }

    pub fn set_plunge_feed(&mut self, feed: f64) {
        self.wanted_feeds[1] = feed;
    }

    /// Z first, then X and Y together.
    pub fn line(&mut self, to: Point3) {
        self.go('L', to, "");
    }

    /// All three axes at once.
    pub fn diagonal(&mut self, to: Point3) {
        self.go('D', to, "");
    }

    pub fn arc(&mut self, through: Point, to: Point3) {
        let [i, j, _] = self.steps(through.with_z(0.0));
        self.go('O', to, &format!("{i}I{j}J"));
    }

    fn go(&mut self, letter: char, to: Point3, rest: &str) {
        let steps @ [x, y, z] = self.steps(to);
        if self.at.replace(steps) == Some(steps) {
            return;
        }
        let feeds = self.wanted_feeds.map(|feed| (feed * 10.0).round() / 10.0);
        let stated = std::mem::replace(&mut self.stated_feeds, feeds);
        for (index, name) in ["feed", "plunge"].into_iter().enumerate() {
            if feeds[index] != stated[index] {
                self.comment(&format!("@{name} {}", feeds[index]));
            }
        }
        self.command(&format!("{letter}{x}X{y}Y{z}Z{rest}"));
    }
}

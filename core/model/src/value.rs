//! Named values: options, figures, and the attributes through which frozen records can grow. [`crate::keys`] lists those.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    Flag(bool),
    Integer(i64),
    Number(f64),
    Text(String),
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl Value {
    pub fn as_number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            Self::Integer(whole) => Some(whole as f64),
            _ => None,
        }
    }

    pub fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }
}

macro_rules! value_from {
    ($($source:ty => $case:ident),+) => {
        $(impl From<$source> for Value {
            fn from(value: $source) -> Self { Self::$case(value.into()) }
        })+
    };
}
value_from!(bool => Flag, i32 => Integer, u32 => Integer, i64 => Integer, f64 => Number,
    &str => Text, String => Text, Vec<f64> => Numbers, Vec<String> => Texts);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Attribute {
    pub name: String,
    pub value: Value,
}

impl Attribute {
    pub fn new(name: impl Into<String>, value: impl Into<Value>) -> Self {
        Self { name: name.into(), value: value.into() }
    }

    /// The value called `name` in `list`.
    pub fn find<'a>(list: &'a [Attribute], name: &str) -> Option<&'a Value> {
        list.iter().find(|entry| entry.name == name).map(|entry| &entry.value)
    }
}

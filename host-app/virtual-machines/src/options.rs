//! A workshop's options, as a machine reads them and as a user writes them.

use crate::{Incident, Workshop, grbl};
use kerfline_model::{Attribute, Value};

impl Workshop {
    /// The last option of this name, so that a user's can follow the driver's.
    pub(crate) fn option(&self, name: &str) -> Option<&Value> {
        self.options.iter().rfind(|option| option.name == name).map(|option| &option.value)
    }

    pub(crate) fn number(&self, name: &str) -> Option<f64> {
        self.option(name).and_then(number)
    }

    pub(crate) fn numbers<const N: usize>(&self, name: &str) -> Option<[f64; N]> {
        let Some(Value::Numbers(numbers)) = self.option(name) else { return None };
        numbers.as_slice().try_into().ok()
    }

    /// The incidents that the options ask for, each with its simulated second, the latest first.
    pub(crate) fn incidents(&self) -> Vec<(f64, Incident)> {
        let timed = |option: &Attribute| {
            let (_, incident) = Incident::NAMED.iter().find(|(name, _)| *name == option.name)?;
            Some((option.value.as_number()?, *incident))
        };
        let mut incidents: Vec<_> = self.options.iter().rev().filter_map(timed).collect();
        incidents.sort_by(|a, b| b.0.total_cmp(&a.0));
        incidents
    }
}

/// A flag counts as 0 or 1.
pub fn number(value: &Value) -> Option<f64> {
    if let Value::Flag(flag) = value { Some(f64::from(*flag)) } else { value.as_number() }.filter(|it| it.is_finite())
}

/// Reads a workshop's option from text such as `$30=255`, `must_home=true` or `hole=20,20,10`.
pub fn read_option(text: &str) -> Result<Attribute, String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as '$30=255'")?;
    let numbers: Option<Vec<f64>> =
        value.split(',').map(|part| part.trim().parse().ok().filter(|it: &f64| it.is_finite())).collect();
    let value = match (value.trim().parse(), numbers) {
        (Ok(flag), _) => Value::Flag(flag),
        (_, Some(numbers)) if numbers.len() == 1 => Value::Number(numbers[0]),
        (_, Some(numbers)) => Value::Numbers(numbers),
        _ => return Err("give a number, numbers with commas between them, `true` or `false` after the =".into()),
    };
    Ok(Attribute::new(name.trim(), value))
}

/// Says what is wrong if this driver's machine would ignore the option, as it does those that only the driver needs.
pub fn check_option(driver: &str, driver_options: &[Attribute], option: &Attribute) -> Result<(), String> {
    match grbl::Firmware::of(driver, &Workshop { options: driver_options.into(), ..Workshop::default() }) {
        Some(firmware) => grbl::check_option(firmware, option),
        None => Err(format!("the virtual machine of the driver `{driver}` has no `{}`: leave it out", option.name)),
    }
}

//! The names of ports on a network, such as `tcp://fluidnc.local:23`.

use kerfline_model::{Diagnostic, Result};
use std::fmt;
use std::net::{IpAddr, Ipv6Addr};

const TELNET_PORT: u16 = 23;
pub const HTTP_PORT: u16 = 80;
const FORM_HINT: &str = "write it as tcp://HOST:PORT or ws://HOST:PORT, such as tcp://192.168.0.5:23";

#[derive(Clone, Copy, PartialEq)]
pub enum Scheme {
    Tcp,
    WebSocket,
}

pub struct Address {
    pub scheme: Scheme,
    /// A name or a number, without brackets.
    pub host: String,
    pub port: u16,
    /// A WebSocket's path and query. It is empty, or starts with a slash.
    pub resource: String,
}

impl Address {
    /// None for a name that is not meant as an address.
    pub fn parse(name: &str) -> Result<Option<Self>> {
        let refuse =
            |cause: &str, hint: &str| Diagnostic::error("no-port", format!("the port {name} {cause}")).hint(hint);
        let Some((scheme, rest)) = name.split_once("://") else {
            return bare_host(name)
                .map_or(Ok(None), |host| Err(refuse("does not say how to connect", &format!("write tcp://{host}"))));
        };
        let (authority, resource) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let (scheme, usual_port) = match scheme.to_ascii_lowercase().as_str() {
            "tcp" => (Scheme::Tcp, TELNET_PORT),
            "ws" => (Scheme::WebSocket, HTTP_PORT),
            "telnet" => return Err(refuse("is of no known kind", &format!("write tcp://{authority}"))),
            "http" => return Err(refuse("is a web page", &format!("write ws://{authority}"))),
            "wss" | "https" => {
                let hint = format!("a controller's own socket is plain: write ws://{authority}");
                return Err(refuse("asks for encryption, which Kerfline does not have", &hint));
            }
            _ => return Err(refuse("is of no known kind", FORM_HINT)),
        };
        if authority.parse::<Ipv6Addr>().is_ok() {
            return Err(refuse("has an IPv6 address with no brackets", &format!("write its host as [{authority}]")));
        }
        let (host, port) = split_host(authority).ok_or_else(|| refuse("names no host", FORM_HINT))?;
        let port = port.map_or(Some(usual_port), |port| port.parse().ok().filter(|port| *port > 0));
        let port = port.ok_or_else(|| refuse("has no port number from 1 to 65535 after its host", FORM_HINT))?;
        let resource = match (scheme, resource) {
            (Scheme::Tcp, "" | "/") => String::new(),
            (Scheme::Tcp, _) => {
                return Err(refuse("has a path, which only a WebSocket takes", &format!("write tcp://{authority}")));
            }
            (_, query) if query.starts_with('?') => format!("/{query}"),
            (_, path) => path.into(),
        };
        Ok(Some(Self { scheme, host: host.into(), port, resource }))
    }

    /// The same host, reached in another way.
    pub fn with(&self, scheme: Scheme, port: u16) -> Self {
        let resource = if scheme == self.scheme { self.resource.clone() } else { String::new() };
        Self { scheme, host: self.host.clone(), port, resource }
    }

    pub fn over_telnet(&self) -> Self {
        self.with(Scheme::Tcp, TELNET_PORT)
    }

    pub fn error(&self, cause: impl fmt::Display) -> Diagnostic {
        Diagnostic::error("no-port", format!("the port {self} {cause}"))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { scheme, host, port, resource } = self;
        let (open, close) = if host.contains(':') { ("[", "]") } else { ("", "") };
        write!(out, "{}://{open}{host}{close}:{port}{resource}", if *scheme == Scheme::Tcp { "tcp" } else { "ws" })
    }
}

/// The host, and what follows its colon.
fn split_host(authority: &str) -> Option<(&str, Option<&str>)> {
    let (host, rest) = match authority.strip_prefix('[') {
        Some(bracketed) => bracketed.split_once(']')?,
        None => authority.split_at(authority.find(':').unwrap_or(authority.len())),
    };
    let is_plain = host.chars().all(|letter| letter.is_ascii_alphanumeric() || ".-_:%".contains(letter));
    let port = if rest.is_empty() { None } else { Some(rest.strip_prefix(':')?) };
    (is_plain && !host.is_empty()).then_some((host, port))
}

/// What to write after `tcp://`, if `name` is an address that lacks it.
fn bare_host(name: &str) -> Option<String> {
    if name.parse::<Ipv6Addr>().is_ok() {
        return Some(format!("[{name}]"));
    }
    let (host, port) = split_host(name).filter(|_| !std::path::Path::new(name).exists())?;
    let is_host = host.parse::<IpAddr>().is_ok() || host.ends_with(".local");
    port.map_or(is_host, |port| port.parse::<u16>().is_ok()).then(|| name.into())
}

//! The network end of a controller, on loopback.

use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use tungstenite::handshake::server::{Request, Response};
use tungstenite::{Error, Message, WebSocket};

const BANNER: &[u8] = b"\r\nGrblHAL 1.1f ['$' or '$HELP' for help]\r\n";
/// Replies between two signs of life.
const KEEP_ALIVE: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    /// FluidNC's, which says nothing first.
    Telnet,
    /// grblHAL's, which prints its banner though it has not restarted.
    GreetingTelnet,
    /// FluidNC's WebSocket: replies in binary frames, and housekeeping in text frames.
    Binary,
    /// grblHAL's: a banner, replies in text frames, and pings.
    Text,
}

enum Client {
    Plain(TcpStream),
    Framed(Box<WebSocket<TcpStream>>),
}

/// It serves the newest client.
pub struct Server {
    style: Style,
    listener: TcpListener,
    client: Option<Client>,
    replies: usize,
    /// The path and query that the last WebSocket asked for.
    pub resource: String,
    pub pongs: usize,
}

impl Server {
    pub fn on(host: &str, style: Style) -> std::io::Result<Self> {
        let listener = TcpListener::bind((host, 0))?;
        listener.set_nonblocking(true)?;
        Ok(Self { style, listener, client: None, replies: 0, resource: String::new(), pongs: 0 })
    }

    pub fn new(style: Style) -> Self {
        Self::on("127.0.0.1", style).unwrap()
    }

    /// The name that a sender opens.
    pub fn name(&self) -> String {
        let scheme = if matches!(self.style, Style::Binary | Style::Text) { "ws" } else { "tcp" };
        format!("{scheme}://{}", self.listener.local_addr().unwrap())
    }

    pub fn has_client(&self) -> bool {
        self.client.is_some()
    }

    pub fn close(&mut self) {
        self.client = None;
    }

    fn accept(&mut self) {
        let Ok((socket, _)) = self.listener.accept() else { return };
        let handle = socket.try_clone().unwrap();
        handle.set_nonblocking(false).and(handle.set_nodelay(true)).unwrap();
        let note = |request: &Request, response: Response| {
            self.resource = request.uri().to_string();
            Ok(response)
        };
        self.client = Some(match self.style {
            Style::Telnet | Style::GreetingTelnet => Client::Plain(socket),
            Style::Binary | Style::Text => Client::Framed(Box::new(tungstenite::accept_hdr(socket, note).unwrap())),
        });
        handle.set_nonblocking(true).unwrap();
        match self.style {
            Style::Telnet => {}
            Style::Binary => ["currentID:0", "CURRENT_ID:0"].into_iter().for_each(|text| self.frame(text.into())),
            Style::GreetingTelnet | Style::Text => self.write(BANNER),
        }
    }

    /// What has arrived. It never waits.
    pub fn read(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let is_open = match &mut self.client {
            None => false,
            Some(Client::Plain(socket)) => {
                socket.read_to_end(&mut bytes).is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
            }
            Some(Client::Framed(socket)) => loop {
                match socket.read() {
                    Ok(Message::Binary(more)) => bytes.extend(more),
                    Ok(Message::Pong(_)) => self.pongs += 1,
                    Ok(other) => assert!(other.is_close(), "{other:?} is no binary frame"),
                    Err(Error::Io(error)) => break error.kind() == ErrorKind::WouldBlock,
                    Err(_) => break false,
                }
            },
        };
        self.client.take_if(|_| !is_open);
        self.accept();
        bytes
    }

    /// With no client to read them, replies are lost.
    pub fn write(&mut self, bytes: &[u8]) {
        self.replies += usize::from(!bytes.is_empty());
        let (reply, sign_of_life) = match (&mut self.client, self.style) {
            _ if bytes.is_empty() => return,
            (Some(Client::Plain(socket)), _) => return drop(socket.write_all(bytes)),
            (_, Style::Binary) => (Message::binary(bytes.to_vec()), "PING\n".into()),
            _ => (str::from_utf8(bytes).unwrap().into(), Message::Ping(Default::default())),
        };
        self.frame(reply);
        if self.replies.is_multiple_of(KEEP_ALIVE) {
            self.frame(sign_of_life);
        }
    }

    fn frame(&mut self, message: Message) {
        if let Some(Client::Framed(socket)) = &mut self.client {
            let _ = socket.send(message);
        }
    }
}

//! Jobs over TCP and WebSockets, through the command.

use crate::serial::{MOVES, assert_resumes, outcome, runs, send, shop, start, under_way};
use crate::server::{Server, Style};
use crate::table::{Table, wait_until};
use kerfline_virtual::Fault;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;

/// Runs `test` on a table of each style, side by side.
fn on_each(styles: &[Style], test: impl Fn(Style, Table) + Sync) {
    std::thread::scope(|scope| {
        for &style in styles {
            let (test, thread) = (&test, std::thread::Builder::new().name(format!("{style:?}")));
            thread.spawn_scoped(scope, move || test(style, Table::served_by(Server::new(style)))).unwrap();
        }
    });
}

#[test]
fn a_whole_job_runs_and_only_the_controllers_replies_reach_the_driver() {
    on_each(&[Style::Telnet, Style::Binary, Style::Text], |style, mut table| {
        let query = if style == Style::Binary { "?independent_session" } else { "" };
        table.port += query;
        let sent = outcome(start(&shop(), &send(&table, ""), Stdio::null())).succeeded();
        assert!(!sent.stderr.contains("garbled"), "{}", sent.stderr);
        assert_eq!((runs(&table), table.tool_is_on()), (vec![1; MOVES as usize], false));
        table.server(|server| {
            assert_eq!(server.pongs > 0, style == Style::Text);
            assert!(style == Style::Telnet || server.resource == format!("/{query}"), "{}", server.resource);
        });
    });
}

#[test]
fn a_stop_gets_out_and_a_banner_on_connecting_does_not_prevent_a_resume() {
    on_each(&[Style::GreetingTelnet, Style::Binary, Style::Text], |_, table| {
        let shop = shop();
        let child = under_way(&shop, &table, "", Stdio::null());
        kill(Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
        let stopped = outcome(child);
        assert!(stopped.status == 130 && stopped.stdout.contains("stopped after line"), "{}", stopped.stderr);
        assert!(!table.tool_is_on() && runs(&table).ends_with(&[0]));
        assert_resumes(&shop, &table, "");
    });
}

#[test]
fn a_link_that_goes_silent_or_is_closed_is_noticed_and_the_job_goes_on_later() {
    for (fault, words) in [(Fault::Silence, "stopped answering"), (Fault::Unplug, "link-lost")] {
        on_each(&[Style::Telnet, Style::Binary], |_, mut table| {
            let shop = shop();
            let child = under_way(&shop, &table, "--set driver.timeout=2", Stdio::null());
            table.suffer(fault);
            outcome(child).refused(&[words, "emergency stop"]);
            wait_until(|| !table.server(|server| server.has_client()));
            table.plug_in();
            assert_resumes(&shop, &table, "");
        });
    }
}

#[test]
fn a_host_is_found_by_its_name_or_its_ipv6_address() {
    // Not every computer has IPv6.
    let by_number = Server::on("::1", Style::Binary).ok().map(|server| (server, false));
    for (server, by_name) in [(Server::on("localhost", Style::Telnet).unwrap(), true)].into_iter().chain(by_number) {
        let (shop, mut table) = (shop(), Table::served_by(server));
        if by_name {
            table.port = format!("TCP://localhost:{}/", table.port.rsplit(':').next().unwrap());
        }
        shop.write("cut.nc", "G21 G90\nM3 S255\nG1 X5 F1200\nM5\n");
        outcome(start(&shop, &send(&table, ""), Stdio::null())).succeeded();
        assert_eq!(runs(&table)[0], 1);
    }
}

#[test]
fn an_address_that_cannot_work_is_refused_with_one_that_may() {
    // An interface that does not exist makes a host that is unknown without asking a name server.
    let cases = [
        ("127.0.0.1:23", "write tcp://127.0.0.1:23"),
        ("table.local", "write tcp://table.local"),
        ("telnet://table:2323", "write tcp://table:2323"),
        ("wss://table:81/ws", "write ws://table:81"),
        ("http://table", "write ws://table"),
        ("udp://table", "tcp://HOST:PORT or ws://HOST:PORT"),
        ("tcp://", "names no host"),
        ("tcp://table:70000", "from 1 to 65535"),
        ("tcp://table/path", "only a WebSocket"),
        ("tcp://::1", "as [::1]"),
        ("tcp://[::1%absent]", "tcp://[::1%absent]:23 cannot be found"),
        ("ws://[::1%absent]", "ws://[::1%absent]:80 cannot be found"),
    ];
    let shop = shop();
    for (port, words) in cases {
        outcome(start(&shop, &format!("console -m grbl-plasma -p {port}"), Stdio::null())).refused(&["no-port", words]);
    }
}

#[test]
fn a_port_that_refuses_or_is_no_websocket_says_what_to_try() {
    let (shop, listener) = (shop(), TcpListener::bind("127.0.0.1:0").unwrap());
    let console = |port: String| start(&shop, &format!("console -m grbl-plasma -p {port}"), Stdio::null());
    // The near end of a connection holds a port on which nothing listens.
    let held = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (_far, closed) = listener.accept().unwrap();
    outcome(console(format!("tcp://{closed}"))).refused(&["refuses the connection", "Telnet"]);
    outcome(console(format!("ws://{closed}"))).refused(&["refuses the connection", "ws://127.0.0.1:81"]);
    drop(held);
    for (reply, words) in [("HTTP/1.1 200 OK\r\n\r\n", "a web server answers with 200"), ("error:1\r\n", "as one")] {
        let child = console(format!("ws://{}", listener.local_addr().unwrap()));
        let (mut socket, _) = listener.accept().unwrap();
        socket.read_exact(&mut [0; 3]).and_then(|()| socket.write_all(reply.as_bytes())).unwrap();
        outcome(child).refused(&["is no WebSocket", words, "ws://127.0.0.1:81", "tcp://127.0.0.1:23"]);
    }
}

#[test]
fn a_controller_that_needs_cts_is_not_run_without_it() {
    let table = Table::served_by(Server::new(Style::Telnet));
    outcome(start(&shop(), &format!("console -m step-router -p {}", table.port), Stdio::null())).refused(&["no CTS"]);
}

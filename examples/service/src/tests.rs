//! The service, over loopback.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use serde_json::{Value, json};

/// Starts a service with this many states, on a free port.
fn start(states: usize) -> SocketAddr {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::spawn(move || runtime.block_on(super::serve(listener, states)));
    address
}

/// The status and the body of the answer.
fn post(address: SocketAddr, rule: &str, input: Value) -> (u16, Value) {
    let body = json!({ "rule": rule, "input": input }).to_string();
    let mut stream = TcpStream::connect(address).unwrap();
    let head = "POST /run HTTP/1.0\r\nContent-Type: application/json";
    write!(stream, "{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    let mut answer = String::new();
    stream.read_to_string(&mut answer).unwrap();
    let (head, body) = answer.split_once("\r\n\r\n").unwrap();
    (head.split(' ').nth(1).unwrap().parse().unwrap(), serde_json::from_str(body).unwrap())
}

#[test]
fn many_clients_get_their_own_answers() {
    let address = start(2);
    std::thread::scope(|clients| {
        for count in 0..32 {
            clients.spawn(move || {
                let answer = post(address, "return { input.count * 2 }", json!({ "count": count }));
                assert_eq!(answer, (200, json!({ "result": [2 * count] })));
            });
        }
    });
}

#[test]
fn a_bad_rule_is_told_why_and_harms_no_other() {
    let address = start(1);
    for (rule, message) in [
        ("while true do end", "step limit reached"),
        ("return string.rep('x', 1e9)", "not enough memory"),
        ("return io.read()", "attempt to index global 'io' (a nil value)"),
        ("left, string.upper = 1, nil error('no')", "no"),
    ] {
        let (status, body) = post(address, rule, Value::Null);
        assert_eq!((status, body["error"].as_str()), (422, Some(message)), "{rule}");
        let answer = post(address, "return left or string.upper(input)", json!("fine"));
        assert_eq!(answer, (200, json!({ "result": "FINE" })), "after {rule}");
    }
    assert_eq!(post(address, "\nreturn +", Value::Null).1["line"], 2);
}

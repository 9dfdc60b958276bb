//! A server in this process, so that its panics and its coverage are the fuzzer's.

use std::cell::RefCell;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::LazyLock;
use std::time::Duration;

use prost::Message;
use quintic::proto::CreateStudyRequest;
use quintic_server::{Options, Server};
use tokio::runtime::Runtime;

const TOKEN: &str = "the-token-of-an-admin";
/// Inputs change the studies and may delete them, so the server is replaced now and then.
const REQUESTS_A_SERVER: u32 = 500;
/// A call may rightly wait for a question. A server that hangs fails to stop or to start again.
const PATIENCE: Duration = Duration::from_millis(500);
const STUDIES: [(&str, &str); 2] = [("s", "STRATEGY_SIFT"), ("w", "STRATEGY_WEIGH")];

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
thread_local!(static CURRENT: RefCell<Option<(Server, u32)>> = const { RefCell::new(None) });

/// Sends a request as an admin, unless `headers` have a token, and waits for the reply.
pub fn send(method_and_path: &str, headers: &str, body: &[u8]) {
    CURRENT.with_borrow_mut(|current| {
        if let Some((spent, _)) = current.take_if(|(_, requests)| *requests == REQUESTS_A_SERVER) {
            RUNTIME.block_on(spent.shutdown());
        }
        let (server, requests) = current.get_or_insert_with(|| (start(), 0));
        *requests += 1;
        exchange(server, method_and_path, headers, body, Some(PATIENCE));
    });
}

/// gRPC passes over HTTP/1 too.
pub fn as_call(method: &str, message: &[u8]) -> (String, &'static str, Vec<u8>) {
    let body = [&[0][..], &(message.len() as u32).to_be_bytes(), message].concat();
    (
        format!("POST /quintic.v1.LearnerService/{method}"),
        "content-type: application/grpc\r\n",
        body,
    )
}

fn start() -> Server {
    let mut options = Options::ephemeral();
    (options.admin_token, options.max_studies) = (vec![TOKEN.into()], 8);
    let server = RUNTIME.block_on(Server::start(options)).unwrap();
    for (name, strategy) in STUDIES {
        let request = serde_json::json!({"name": name, "settings": {
            "inputs": [{"name": "a"}, {"name": "b"}], "outputs": ["0", "1"],
            "valuation": {"sum": {}}, "strategy": strategy,
        }});
        let request: CreateStudyRequest = serde_json::from_value(request).unwrap();
        let (line, headers, body) = as_call("CreateStudy", &request.encode_to_vec());
        let reply = exchange(&server, &line, headers, &body, None);
        assert!(reply.contains("200 OK") && !reply.contains("grpc-message"), "{reply}");
    }
    server
}

fn exchange(
    server: &Server,
    method_and_path: &str,
    headers: &str,
    body: &[u8],
    patience: Option<Duration>,
) -> String {
    let has_token = headers.contains("authorization:") || headers.contains("cookie:");
    let token =
        if has_token { String::new() } else { format!("authorization: Bearer {TOKEN}\r\n") };
    let head = format!(
        "{method_and_path} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\
         content-length: {}\r\n{token}{headers}\r\n",
        body.len()
    );
    let mut socket = TcpStream::connect(server.address()).unwrap();
    socket.set_read_timeout(patience).unwrap();
    let mut reply = Vec::new();
    // Unlike `read`, this carries on after libFuzzer's alarm signal.
    let sent = socket.write_all(&[head.as_bytes(), body].concat());
    match sent.and_then(|()| socket.read_to_end(&mut reply)) {
        Ok(_) => String::from_utf8_lossy(&reply).into(),
        Err(error) => error.to_string(),
    }
}

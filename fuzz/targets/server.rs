//! A server in this process, so that its panics and its coverage are the fuzzer's.

use std::cell::RefCell;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::LazyLock;
use std::time::Duration;

use prost::Message;
use quintic::proto::{CreateStudyRequest, Join, LeaseQuestionsRequest};
use quintic_server::{Options, Server};
use quintic_teacher::Connection;
use serde_json::json;
use tokio::runtime::Runtime;

const TOKEN: &str = "the-token-of-an-admin";
/// Inputs change the studies and may delete them, so the server is replaced now and then.
const REQUESTS_A_SERVER: u32 = 500;
/// For a request that may rightly be kept waiting. Any other must be answered, or the fuzzer
/// reports a hang.
const PATIENCE: Duration = Duration::from_millis(500);
/// These ask for a comparison, one for `weigh`, a check and a run.
const STUDIES: [&str; 4] = ["s", "w", "e", "r"];

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
thread_local!(static CURRENT: RefCell<Option<(Server, u32)>> = const { RefCell::new(None) });

/// Sends a request as an admin, unless `headers` have a token, and waits for the reply.
pub fn send(method_and_path: &str, headers: &str, body: &[u8], may_wait: bool) {
    CURRENT.with_borrow_mut(|current| {
        if let Some((spent, _)) = current.take_if(|(_, requests)| *requests == REQUESTS_A_SERVER) {
            RUNTIME.block_on(spent.shutdown());
        }
        let (server, requests) = current.get_or_insert_with(|| (start(), 0));
        *requests += 1;
        let body = with_open_question(server, body);
        exchange(server, method_and_path, headers, &body, may_wait.then_some(PATIENCE));
    });
}

/// gRPC passes over HTTP/1 too.
pub fn as_call(method: &str, messages: &[&[u8]]) -> (String, &'static str, Vec<u8>) {
    let frame = |it: &&[u8]| [&[0][..], &(it.len() as u32).to_be_bytes(), it].concat();
    (
        format!("POST /quintic.v1.LearnerService/{method}"),
        "content-type: application/grpc\r\n",
        messages.iter().flat_map(frame).collect(),
    )
}

/// A study's name, 32 times over, stands for the id of its open question. Answers to any other
/// question are turned away unread.
fn with_open_question(server: &Server, body: &[u8]) -> Vec<u8> {
    let mut body = body.to_vec();
    for study in STUDIES {
        let marker = study.repeat(32);
        if let Some(start) = body.windows(32).position(|it| it == marker.as_bytes())
            && let Some(id) = RUNTIME.block_on(open_question(server, study))
        {
            body.splice(start..start + 32, id.into_bytes());
        }
    }
    body
}

async fn open_question(server: &Server, study: &str) -> Option<String> {
    let kinds = if study == "r" { vec![3] } else { Vec::new() };
    let join = Join { study: study.into(), teacher: "t".into(), kinds, ..Default::default() };
    let request = LeaseQuestionsRequest { join: Some(join), wait_ms: 20, ..Default::default() };
    let mut client = Connection::new([server.url()]).token(TOKEN).client().await.unwrap();
    Some(client.lease_questions(request).await.ok()?.into_inner().questions.pop()?.id)
}

fn start() -> Server {
    let mut options = Options::ephemeral();
    (options.admin_token, options.max_studies) = (vec![TOKEN.into()], 8);
    options.media_dir = Some(concat!(env!("CARGO_MANIFEST_DIR"), "/seeds").into());
    let server = RUNTIME.block_on(Server::start(options)).unwrap();
    let guess = json!({"inputs": ["a", "b"], "outputs": ["0", "1"], "valuation": {"sum": {}},
        "states": [{"label": "0", "next": [0, 0]}]});
    let strategies = ["STRATEGY_SIFT", "STRATEGY_WEIGH", "STRATEGY_SIFT", "STRATEGY_TREE"];
    for (name, strategy) in STUDIES.into_iter().zip(strategies) {
        let request = json!({"name": name, "settings": {
            "inputs": [{"name": "a"}, {"name": "b"}], "outputs": ["0", "1"],
            "valuation": {"sum": {}}, "strategy": strategy,
            "startFrom": (name == "e").then_some(&guess),
        }});
        let request: CreateStudyRequest = serde_json::from_value(request).unwrap();
        let (line, headers, body) = as_call("CreateStudy", &[&request.encode_to_vec()]);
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

//! Tokens, roles and TLS.

use std::collections::BTreeSet;
use std::path::Path;

use quintic::proto::retract_answer_request::Target;
use quintic::proto::*;
use quintic_server::{Options, Server};
use quintic_teacher::Connection;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use tonic::{Code, Status};

use crate::support::*;

const ADMIN: &str = "the-token-of-an-admin";
const TEACHER: &str = "the-token-of-a-teacher";
const STRANGER: &str = "a-teacher-of-another-study";

async fn guarded() -> (Server, Remote) {
    let (server, _) = start(|options| {
        options.admin_token = vec![ADMIN.into()];
        options.teacher_token = vec![format!("{TEACHER}:study"), format!("{STRANGER}:other")];
    })
    .await;
    let admin = holding(&server, ADMIN).await;
    admin.create(settings_for(&random_target(3, 1))).await.unwrap();
    (server, admin)
}

async fn holding(server: &Server, token: &str) -> Remote {
    Remote::holding(&server.url(), token).await
}

/// Makes every call of the protocol, and names the ones that were not refused with `refusal`.
async fn calls_let_in(remote: &Remote, refusal: Code) -> BTreeSet<&'static str> {
    fn code<T>(result: Result<T, Status>) -> Code {
        result.map_or_else(|status| status.code(), |_| Code::Ok)
    }
    let study = remote.name.clone();
    let lease =
        LeaseQuestionsRequest { join: Some(remote.as_teacher("ann", 1)), ..Default::default() };
    let answers = ListAnswersRequest { study: study.clone(), ..Default::default() };
    let upload = [UploadAnswersRequest { study: study.clone(), ..Default::default() }];
    let outcomes = [
        ("CreateStudy", code(remote.create(settings_for(&random_target(3, 1))).await)),
        ("GetStudy", code(remote.get().await)),
        ("ExplainStudy", code(remote.explain().await)),
        ("ListStudies", code(remote.client().list_studies(ListStudiesRequest::default()).await)),
        ("WatchStudy", code(remote.watch().await)),
        ("UpdateStudy", code(remote.set_budgets(Budgets::default()).await)),
        ("Teach", code(remote.join("ann", 1).await)),
        ("LeaseQuestions", code(remote.poll(lease).await)),
        ("SubmitAnswers", code(remote.submit("ann", Vec::new()).await)),
        ("ListAnswers", code(remote.client().list_answers(answers).await)),
        ("ImportAnswers", code(remote.import(Vec::new()).await)),
        ("UploadAnswers", code(remote.client().upload_answers(tokio_stream::iter(upload)).await)),
        ("RetractAnswer", code(remote.retract(Target::Teacher("ann".into())).await)),
        ("CreateTeacherToken", code(remote.create_token().await)),
        ("RevokeTeacherTokens", code(remote.revoke("").await)),
        ("RecheckStudy", code(remote.recheck().await)),
        ("CancelStudy", code(remote.cancel().await)),
        ("DeleteStudy", code(remote.delete().await)),
    ];
    for (call, code) in outcomes {
        let nothing_to_retract = (call, code) == ("RetractAnswer", Code::NotFound);
        let nothing_to_check = (call, code) == ("RecheckStudy", Code::FailedPrecondition);
        assert!(
            code == refusal || code == Code::Ok || nothing_to_retract || nothing_to_check,
            "{call}: {code:?}"
        );
    }
    outcomes.into_iter().filter(|&(_, code)| code != refusal).map(|(call, _)| call).collect()
}

#[tokio::test]
async fn every_call_checks_the_token_and_the_role() {
    let (server, admin) = guarded().await;
    let none = BTreeSet::new();
    let anonymous = Remote::connect(&server.url(), "study").await;
    assert_eq!(calls_let_in(&anonymous, Code::Unauthenticated).await, none);
    assert_eq!(
        calls_let_in(&holding(&server, &ADMIN[1..]).await, Code::Unauthenticated).await,
        none
    );
    assert_eq!(calls_let_in(&holding(&server, STRANGER).await, Code::PermissionDenied).await, none);

    let teaching = BTreeSet::from([
        "GetStudy",
        "ExplainStudy",
        "WatchStudy",
        "Teach",
        "LeaseQuestions",
        "SubmitAnswers",
    ]);
    for token in
        [TEACHER, &admin.create_token().await.unwrap(), &admin.invite("bob").await.unwrap()]
    {
        let teacher = holding(&server, token).await;
        assert_eq!(calls_let_in(&teacher, Code::PermissionDenied).await, teaching);
        assert_eq!(calls_let_in(&teacher.sibling("other"), Code::PermissionDenied).await, none);
    }

    let protocol = include_str!("../../../proto/quintic/v1/learner.proto").lines();
    let every_call =
        protocol.filter_map(|line| line.trim().strip_prefix("rpc ")?.split('(').next());
    assert_eq!(calls_let_in(&admin, Code::PermissionDenied).await, every_call.collect());
}

#[tokio::test]
async fn a_teacher_undoes_by_lease_only() {
    let (server, _admin) = guarded().await;
    let teacher = holding(&server, TEACHER).await;
    let question = teacher.lease_one("ann").await;
    teacher.answer("ann", truth(&random_target(3, 1), &question)).await;
    let undo = Target::LeaseId(question.lease_id);
    assert_refused(teacher.retract(Target::AnswerId(1)).await, Code::PermissionDenied, "admin");
    assert_refused(
        holding(&server, STRANGER).await.retract(undo.clone()).await,
        Code::PermissionDenied,
        "another study",
    );
    assert_eq!(teacher.retract(undo).await.unwrap(), 1);
}

#[tokio::test]
async fn a_made_token_ends_with_revocation_or_its_study() {
    let (server, admin) = guarded().await;
    let revoked = holding(&server, &admin.create_token().await.unwrap()).await;
    assert_eq!(admin.revoke("").await.unwrap(), 1);
    assert_refused(revoked.get().await, Code::Unauthenticated, "token");

    let orphaned = holding(&server, &admin.create_token().await.unwrap()).await;
    admin.delete().await.unwrap();
    admin.create(settings_for(&random_target(3, 1))).await.unwrap();
    assert_refused(orphaned.get().await, Code::Unauthenticated, "token");
}

#[tokio::test]
async fn metrics_need_an_admin() {
    let (server, _admin) = guarded().await;
    for (token, status) in [("", " 401 "), (TEACHER, " 403 "), (ADMIN, " 200 ")] {
        let response =
            http(server.address(), "GET /metrics", &format!("authorization: Bearer {token}\r\n"))
                .await;
        assert!(response.lines().next().unwrap().contains(status), "{response}");
    }
}

#[tokio::test]
async fn a_web_page_cannot_make_grpc_calls() {
    let (_server, remote) = start_study(&random_target(3, 1), |_| {}).await;
    let mut request = tonic::Request::new(DeleteStudyRequest { name: remote.name.clone() });
    request.metadata_mut().insert("origin", "https://example.com".parse().unwrap());
    assert_refused(
        remote.client().delete_study(request).await,
        Code::PermissionDenied,
        "web pages",
    );
}

#[tokio::test]
async fn unsafe_options_are_refused_before_listening() {
    let refusal = async |configure: fn(&mut Options)| {
        let mut options = Options::ephemeral();
        configure(&mut options);
        Server::start(options).await.err().unwrap().to_string()
    };
    assert!(
        refusal(|o| o.listen = "0.0.0.0:0".parse().unwrap())
            .await
            .contains("--allow-unauthenticated")
    );
    let short = refusal(|o| o.admin_token = vec!["fifteen-letters".into()]).await;
    assert!(short.contains("at least 16") && !short.contains("fifteen"));
    assert!(refusal(|o| o.teacher_token = vec![TEACHER.into()]).await.contains("TOKEN:STUDY"));
}

struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    fn new() -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        Self(CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap())
    }

    /// A certificate and its key.
    fn issue(&self) -> (String, String) {
        let key = KeyPair::generate().unwrap();
        let certificate =
            CertificateParams::new(["127.0.0.1".into()]).unwrap().signed_by(&key, &self.0);
        (certificate.unwrap().pem(), key.serialize_pem())
    }

    async fn serve(&self, folder: &Path, mutual: bool) -> Server {
        let save = |name, pem: String| {
            // As Windows saves text.
            std::fs::write(folder.join(name), format!("\u{feff}{}", pem.replace('\n', "\r\n")))
                .unwrap();
            Some(folder.join(name))
        };
        let (certificate, key) = self.issue();
        let mut options = Options::ephemeral();
        (options.tls_cert, options.tls_key) = (save("cert.pem", certificate), save("key.pem", key));
        options.tls_client_ca = save("ca.pem", self.0.pem()).filter(|_| mutual);
        Server::start(options).await.unwrap()
    }
}

async fn gets_in(connection: Connection) -> bool {
    let Ok(mut client) = connection.client().await else { return false };
    client.list_studies(ListStudiesRequest::default()).await.is_ok()
}

#[tokio::test]
async fn tls_admits_only_the_clients_that_it_should() {
    let (folder, ours, theirs) = (tempfile::tempdir().unwrap(), Authority::new(), Authority::new());
    let server = ours.serve(folder.path(), false).await;
    let trusting = |server: &Server, authority: &Authority| {
        Connection::new([server.url()]).ca_certificate(authority.0.pem())
    };
    assert!(gets_in(trusting(&server, &ours)).await);
    assert!(!gets_in(trusting(&server, &theirs)).await);
    assert!(!gets_in(Connection::new([format!("http://{}", server.address())])).await);

    let mutual = ours.serve(folder.path(), true).await;
    let showing =
        |(certificate, key): (String, String)| trusting(&mutual, &ours).identity(certificate, key);
    assert!(gets_in(showing(ours.issue())).await);
    assert!(!gets_in(showing(theirs.issue())).await);
    assert!(!gets_in(trusting(&mutual, &ours)).await);
}

//! One study on a server, through raw gRPC calls.

use quintic::Automaton;
use quintic::proto::retract_answer_request::Target;
use quintic::proto::teach_request::Kind as Request;
use quintic::proto::teach_response::Kind as Response;
use quintic::proto::*;
use quintic_teacher::{Client, Connection};
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Status, Streaming};

use super::{soon, truth};

#[derive(Clone)]
pub struct Remote {
    client: Client,
    pub name: String,
}

impl Remote {
    pub async fn connect(url: &str, name: &str) -> Self {
        Self::over(&Connection::new([url]), name).await
    }

    pub async fn over(connection: &Connection, name: &str) -> Self {
        Self::of(connection.client().await.unwrap(), name)
    }

    pub fn of(client: Client, name: &str) -> Self {
        Self { client, name: name.into() }
    }

    pub async fn holding(url: &str, token: &str) -> Self {
        Self::over(&Connection::new([url]).token(token), "study").await
    }

    /// Another study, over the same connection.
    pub fn sibling(&self, name: &str) -> Self {
        Self { client: self.client(), name: name.into() }
    }

    pub fn client(&self) -> Client {
        self.client.clone()
    }

    pub async fn create(&self, settings: StudySettings) -> Result<Study, Status> {
        let request = CreateStudyRequest {
            name: self.name.clone(),
            settings: Some(settings),
            black_box: false,
        };
        Ok(self.client().create_study(request).await?.into_inner().study.unwrap())
    }

    pub async fn get(&self) -> Result<Study, Status> {
        let request = GetStudyRequest { name: self.name.clone() };
        Ok(self.client().get_study(request).await?.into_inner().study.unwrap())
    }

    pub async fn explain(&self) -> Result<Option<Explanation>, Status> {
        let request = ExplainStudyRequest { name: self.name.clone() };
        Ok(self.client().explain_study(request).await?.into_inner().explanation)
    }

    /// The study, once it has stopped thinking.
    pub async fn study(&self) -> Study {
        soon(async {
            loop {
                let study = self.get().await.unwrap();
                if study.state() != StudyState::Thinking {
                    return study;
                }
            }
        })
        .await
    }

    pub async fn stats(&self) -> Stats {
        self.study().await.stats.unwrap()
    }

    pub fn as_teacher(&self, teacher: &str, capacity: u32) -> Join {
        Join { study: self.name.clone(), teacher: teacher.into(), capacity, ..Default::default() }
    }

    pub async fn poll(
        &self,
        request: LeaseQuestionsRequest,
    ) -> Result<LeaseQuestionsResponse, Status> {
        Ok(self.client().lease_questions(request).await?.into_inner())
    }

    /// What a teacher holds, once the study has stopped thinking.
    pub async fn lease_as(&self, join: Join) -> Vec<Question> {
        let request = LeaseQuestionsRequest { join: Some(join), ..Default::default() };
        soon(async {
            loop {
                let response = self.poll(request.clone()).await.unwrap();
                if response.state() != StudyState::Thinking {
                    return response.questions;
                }
            }
        })
        .await
    }

    pub async fn lease(&self, teacher: &str, capacity: u32) -> Vec<Question> {
        self.lease_as(self.as_teacher(teacher, capacity)).await
    }

    pub async fn lease_one(&self, teacher: &str) -> Question {
        self.lease(teacher, 1).await.pop().expect("a question")
    }

    pub async fn leave(&self, teacher: &str) {
        let join = Some(self.as_teacher(teacher, 1));
        self.poll(LeaseQuestionsRequest { join, leave: true, ..Default::default() }).await.unwrap();
    }

    pub async fn submit(
        &self,
        teacher: &str,
        answers: Vec<Answer>,
    ) -> Result<Vec<Acknowledgement>, Status> {
        let request =
            SubmitAnswersRequest { study: self.name.clone(), teacher: teacher.into(), answers };
        Ok(self.client().submit_answers(request).await?.into_inner().acknowledgements)
    }

    pub async fn answer(&self, teacher: &str, answer: Answer) -> AnswerStatus {
        self.submit(teacher, vec![answer]).await.unwrap()[0].status()
    }

    /// Answers until there is no question, or `answer` has nothing to say to one. Then it leaves.
    pub async fn teach_while(
        &self,
        teacher: &str,
        mut answer: impl FnMut(&Question) -> Option<Answer>,
    ) -> Study {
        loop {
            let questions = self.lease(teacher, 64).await;
            let answers: Vec<_> = questions.iter().map_while(&mut answer).collect();
            let done = questions.is_empty() || answers.len() < questions.len();
            for acknowledgement in self.submit(teacher, answers).await.unwrap() {
                assert_eq!(acknowledgement.status(), AnswerStatus::Accepted, "{acknowledgement:?}");
            }
            if done {
                self.leave(teacher).await;
                return self.study().await;
            }
        }
    }

    pub async fn teach(&self, teacher: &str, target: &Automaton) -> Study {
        self.teach_while(teacher, |question| Some(truth(target, question))).await
    }

    /// Gives this many true answers, as "ann".
    pub async fn teach_some(&self, answers: usize, target: &Automaton) -> Study {
        let mut countdown = 0..answers;
        self.teach_while("ann", |question| countdown.next().map(|_| truth(target, question))).await
    }

    /// The whole log, in small pages.
    pub async fn answers(&self) -> Vec<AnswerRecord> {
        self.try_answers(50).await.unwrap()
    }

    pub async fn try_answers(&self, page_size: u32) -> Result<Vec<AnswerRecord>, Status> {
        let mut request =
            ListAnswersRequest { study: self.name.clone(), page_size, ..Default::default() };
        let mut answers = Vec::new();
        loop {
            let page = self.client().list_answers(request.clone()).await?.into_inner();
            answers.extend(page.answers);
            if page.next_page_token.is_empty() {
                return Ok(answers);
            }
            request.page_token = page.next_page_token;
        }
    }

    pub async fn import(
        &self,
        answers: Vec<AnswerRecord>,
    ) -> Result<ImportAnswersResponse, Status> {
        let request = ImportAnswersRequest { study: self.name.clone(), answers };
        Ok(self.client().import_answers(request).await?.into_inner())
    }

    pub async fn retract(&self, target: Target) -> Result<u32, Status> {
        let request = RetractAnswerRequest { study: self.name.clone(), target: Some(target) };
        Ok(self.client().retract_answer(request).await?.into_inner().retracted)
    }

    pub async fn set_budgets(&self, budgets: Budgets) -> Result<Study, Status> {
        let request = UpdateStudyRequest {
            name: self.name.clone(),
            budgets: Some(budgets),
            ..Default::default()
        };
        Ok(self.client().update_study(request).await?.into_inner().study.unwrap())
    }

    pub async fn recheck(&self) -> Result<Study, Status> {
        let request = RecheckStudyRequest { name: self.name.clone() };
        Ok(self.client().recheck_study(request).await?.into_inner().study.unwrap())
    }

    pub async fn cancel(&self) -> Result<Study, Status> {
        let request = CancelStudyRequest { name: self.name.clone() };
        Ok(self.client().cancel_study(request).await?.into_inner().study.unwrap())
    }

    pub async fn delete(&self) -> Result<(), Status> {
        self.client().delete_study(DeleteStudyRequest { name: self.name.clone() }).await.map(drop)
    }

    pub async fn watch(&self) -> Result<Streaming<WatchStudyResponse>, Status> {
        Ok(self
            .client()
            .watch_study(WatchStudyRequest { name: self.name.clone() })
            .await?
            .into_inner())
    }

    pub async fn create_token(&self) -> Result<String, Status> {
        self.invite("").await
    }

    /// Makes a personal token, or with no name a shared one.
    pub async fn invite(&self, teacher: &str) -> Result<String, Status> {
        let request =
            CreateTeacherTokenRequest { study: self.name.clone(), teacher: teacher.into() };
        Ok(self.client().create_teacher_token(request).await?.into_inner().token)
    }

    /// Ends one teacher's tokens, or with no name all.
    pub async fn revoke(&self, teacher: &str) -> Result<u32, Status> {
        let request =
            RevokeTeacherTokensRequest { study: self.name.clone(), teacher: teacher.into() };
        Ok(self.client().revoke_teacher_tokens(request).await?.into_inner().revoked)
    }

    pub async fn show_results(&self, show: bool) -> Result<(), Status> {
        let (name, show_results) = (self.name.clone(), Some(show));
        let request = UpdateStudyRequest { name, show_results, ..Default::default() };
        self.client().update_study(request).await.map(drop)
    }

    /// Opens a `Teach` stream with this message, and reads the first response.
    pub async fn open(&self, first: Request) -> Result<Lesson, Status> {
        let (requests, queued) = mpsc::unbounded_channel();
        requests.send(TeachRequest { kind: Some(first) }).unwrap();
        let responses =
            self.client().teach(UnboundedReceiverStream::new(queued)).await?.into_inner();
        let mut lesson = Lesson { requests, responses };
        lesson.receive().await.map(|_| lesson)
    }

    pub async fn join(&self, teacher: &str, capacity: u32) -> Result<Lesson, Status> {
        self.open(Request::Join(self.as_teacher(teacher, capacity))).await
    }
}

/// An open `Teach` stream.
#[derive(Debug)]
pub struct Lesson {
    requests: mpsc::UnboundedSender<TeachRequest>,
    responses: Streaming<TeachResponse>,
}

impl Lesson {
    pub fn send(&self, request: Request) {
        let _ = self.requests.send(TeachRequest { kind: Some(request) });
    }

    pub async fn receive(&mut self) -> Result<Response, Status> {
        let response = soon(self.responses.message()).await?;
        Ok(response.ok_or_else(|| Status::unavailable("the stream ended"))?.kind.unwrap())
    }

    pub async fn question(&mut self) -> Question {
        match self.receive().await {
            Ok(Response::Question(question)) => question,
            other => panic!("expected a question, got {other:?}"),
        }
    }

    pub async fn answer(&mut self, answer: Answer) -> Acknowledgement {
        self.send(Request::Answer(answer));
        match self.receive().await {
            Ok(Response::Acknowledgement(acknowledgement)) => acknowledgement,
            other => panic!("expected an acknowledgement, got {other:?}"),
        }
    }
}

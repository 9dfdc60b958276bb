//! gRPC, as a thin shell over [`Service`].

use std::pin::Pin;

use quintic::proto::learner_service_server::{LearnerService, LearnerServiceServer};
use quintic::proto::{self, FILE_DESCRIPTOR_SET};
use tokio_stream::{Stream, StreamExt};
use tonic::metadata::MetadataMap;
use tonic::service::Routes;
use tonic::{Request, Response, Status, Streaming};
use tonic_health::server::HealthReporter;

use crate::limits::MAX_MESSAGE_BYTES;
use crate::{Caller, Error, Service};

type Reply<T> = Result<Response<T>, Status>;
type Replies<T> = Pin<Box<dyn Stream<Item = Result<T, Status>> + Send>>;

pub type Server = LearnerServiceServer<Grpc>;

/// The learner service with gRPC health and reflection.
pub async fn routes(service: Service) -> (Routes, HealthReporter) {
    let (reporter, health) = tonic_health::server::health_reporter();
    reporter.set_serving::<Server>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(FILE_DESCRIPTOR_SET)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let routes =
        Routes::new(Server::new(Grpc(service)).max_decoding_message_size(MAX_MESSAGE_BYTES))
            .add_service(health)
            .add_service(reflection().build_v1().expect("the descriptors are built in"))
            .add_service(reflection().build_v1alpha().expect("the descriptors are built in"));
    (routes, reporter)
}

pub struct Grpc(Service);

impl Grpc {
    async fn caller(&self, metadata: &MetadataMap) -> Result<Caller, Error> {
        // The port speaks HTTP/1.1 too, so any web page could post a message to a local server.
        if metadata.contains_key("origin") {
            return Err(Error::Forbidden("gRPC calls from web pages are refused".into()));
        }
        self.0
            .authenticate_header(
                metadata.get("authorization").map(|value| value.as_encoded_bytes()),
            )
            .await
    }
}

/// Implements the trait: each unary call goes to the [`Service`] method of the same name.
macro_rules! learner_service {
    (unary { $($call:ident($request:ident) -> $response:ident;)* } $($streaming:tt)*) => {
        #[tonic::async_trait]
        impl LearnerService for Grpc {
            $(async fn $call(&self, request: Request<proto::$request>) -> Reply<proto::$response> {
                let caller = self.caller(request.metadata()).await?;
                Ok(Response::new(self.0.$call(&caller, request.into_inner()).await?))
            })*
            $($streaming)*
        }
    };
}

learner_service! {
    unary {
        create_study(CreateStudyRequest) -> CreateStudyResponse;
        get_study(GetStudyRequest) -> GetStudyResponse;
        list_studies(ListStudiesRequest) -> ListStudiesResponse;
        update_study(UpdateStudyRequest) -> UpdateStudyResponse;
        cancel_study(CancelStudyRequest) -> CancelStudyResponse;
        delete_study(DeleteStudyRequest) -> DeleteStudyResponse;
        lease_questions(LeaseQuestionsRequest) -> LeaseQuestionsResponse;
        submit_answers(SubmitAnswersRequest) -> SubmitAnswersResponse;
        list_answers(ListAnswersRequest) -> ListAnswersResponse;
        import_answers(ImportAnswersRequest) -> ImportAnswersResponse;
        retract_answer(RetractAnswerRequest) -> RetractAnswerResponse;
        create_teacher_token(CreateTeacherTokenRequest) -> CreateTeacherTokenResponse;
        revoke_teacher_tokens(RevokeTeacherTokensRequest) -> RevokeTeacherTokensResponse;
    }

    type WatchStudyStream = Replies<proto::WatchStudyResponse>;

    async fn watch_study(
        &self,
        request: Request<proto::WatchStudyRequest>,
    ) -> Reply<Self::WatchStudyStream> {
        let caller = self.caller(request.metadata()).await?;
        let studies = self.0.watch_study(&caller, request.into_inner()).await?;
        let responses = studies.map(|study| Ok(proto::WatchStudyResponse { study: Some(study?) }));
        Ok(Response::new(Box::pin(responses)))
    }

    type TeachStream = Replies<proto::TeachResponse>;

    async fn teach(
        &self,
        request: Request<Streaming<proto::TeachRequest>>,
    ) -> Reply<Self::TeachStream> {
        let (metadata, _, requests) = request.into_parts();
        let caller = self.caller(&metadata).await?;
        Ok(Response::new(Box::pin(self.0.teach(&caller, requests).await?)))
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Invalid(_) => Self::invalid_argument,
            Error::NotFound(_) => Self::not_found,
            Error::AlreadyExists(_) => Self::already_exists,
            Error::Unauthenticated => Self::unauthenticated,
            Error::Forbidden(_) => Self::permission_denied,
            Error::Exhausted(_) => Self::resource_exhausted,
            Error::WrongState(_) => Self::failed_precondition,
            Error::Unavailable(_) => Self::unavailable,
            Error::Unreadable(_) => Self::data_loss,
        };
        status(error.to_string())
    }
}

//! Streaming content out, through a record or an order.

use futures_util::{StreamExt, stream};
use keelhub_model::{document, excerpt, order};
use keelhub_proto::v1::{
    self, ErrorCause, ErrorFact, FileInfo, GetContentResponse, get_content_request::Through,
};
use tonic::Response;

use crate::{
    audit,
    caller::Member,
    error::{Result, refused},
    service::{
        Api, blocking,
        order::find_order,
        stream::{AccessMonitor, Replies, reading_ahead},
    },
    store::{
        Permit,
        contents::{self, Content},
        orders,
    },
};

pub(super) async fn get(
    api: &Api,
    member: &Member,
    v1::GetContentRequest { through, offset }: v1::GetContentRequest,
) -> Result<Response<Replies<GetContentResponse>>> {
    let ((file, content), permits) = match through {
        Some(Through::Document(name)) => {
            let permit = api.permit(member, name.version).await?;
            (published(api, &permit, name.document).await?, vec![permit])
        }
        Some(Through::Attachment(name)) => (attached(api, member, &name).await?, Vec::new()),
        None => return Err(refused!(InvalidRequest, "name a document or an attachment")),
    };
    let size = content.size();
    if !(0..=size).contains(&offset) {
        return Err(refused!(InvalidRequest, "give an offset from 0 to the size, {size}"));
    }
    let first = GetContentResponse { file: Some(FileInfo { size, ..file }), data: Vec::new() };
    let rest = stream::try_unfold((api.store.clone(), offset), move |(store, offset)| async move {
        Ok(content.read(&store, offset).await?.map(|data| {
            let next = offset.saturating_add_unsigned(data.len() as u64);
            (GetContentResponse { file: None, data }, (store, next))
        }))
    });
    let messages = stream::iter([Ok(first)]).chain(reading_ahead(rest));
    Ok(AccessMonitor::new(api, member, permits).send(messages))
}

async fn published(api: &Api, permit: &Permit, name: String) -> Result<(FileInfo, Content)> {
    let (snapshot, version, shown) =
        (api.store.snapshot(permit).await?, permit.id(), excerpt(&name));
    let record =
        blocking(move || Ok(document::find(&snapshot, &name)?)).await?.ok_or_else(|| {
            refused!(NotFound, "{version} has no document {shown:?}")
                .because(ErrorCause::UnknownDocument)
                .about(&version.library, Some(&version.label))
                .with(ErrorFact::Document, &shown)
        })?;
    if let Some(file) = document::file_of(&record)
        && let Some(content) =
            contents::published(&mut api.store.read().await?, permit, &file.sha256).await?
    {
        audit::detail(&shown);
        return Ok((file, content));
    }
    Err(match record.text("url") {
        Some(url) => refused!(NotFound, "the document {shown:?} is only a link, to {url:?}")
            .because(ErrorCause::DocumentIsLink)
            .with(ErrorFact::Document, &shown),
        None => refused!(
            NotFound,
            "{} has not uploaded the file of the document {shown:?}; it has to push with that file \
             in place",
            version.library.owner
        )
        .because(ErrorCause::DocumentNotUploaded)
        .with(ErrorFact::Document, &shown),
    })
}

async fn attached(
    api: &Api,
    member: &Member,
    name: &v1::AttachmentName,
) -> Result<(FileInfo, Content)> {
    let connection = &mut api.store.read().await?;
    let permit = find_order(connection, member, &name.order).await?;
    let (order, step) = orders::at(connection, &permit, name.step).await?;
    if let Some(file) = step.attachments.iter().find(|file| file.sha256 == name.sha256)
        && let Some(content) = contents::attached(connection, &permit, &step, &file.sha256).await?
    {
        audit::owned_by(order::partner(&order, step.party()));
        audit::detail(&file.file_name);
        return Ok((file.clone(), content));
    }
    Err(refused!(NotFound, "step {} of {} has no such attachment", step.number, order.name)
        .with(ErrorFact::Order, &order.name)
        .with(ErrorFact::Step, step.number))
}

package dev.millrace.gateway.api;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.limit.LongMessageQueue;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Notepack;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** Publishes, fetches and deletes one event. */
record EventRoutes(Services services) {
    private static final String NOTEPACK = "application/x-notepack";
    private static final Reply NOT_FOUND = Reply.error(404, "not-found: this relay shows no event with that id");

    CompletableFuture<Reply> publish(Call call) {
        if (call.body().length <= Intake.LONG_EVENT_BYTES) {
            return parseAndPublish(call);
        }
        CompletableFuture<LongMessageQueue.Turn> turnStarted = new CompletableFuture<>();
        LongMessageQueue.Turn turn =
                call.caller().resources(services.intake()).queueLongMessage(call.body().length, turnStarted::complete);
        // A worker parses it, not an I/O thread, so the next long message need not wait for the parse.
        return turnStarted
                .thenAccept(startedTurn -> startedTurn.parsed(call.body().length, 0))
                .thenComposeAsync(startedTurn -> parseAndPublish(call), services.workers())
                .whenComplete((reply, failure) -> turn.close());
    }

    private CompletableFuture<Reply> parseAndPublish(Call call) {
        try {
            boolean packed =
                    call.header("Content-Type").toLowerCase(Locale.ROOT).startsWith(NOTEPACK);
            return publish(packed ? Notepack.parse(call.body()) : EventJson.parse(call.body()), call);
        } catch (Refused e) {
            services.turnedAway().accept(e.verdict());
            throw e;
        }
    }

    private CompletableFuture<Reply> publish(Event event, Call call) {
        Source source = services.access().source(call.caller().address(), call.keys());
        Unverified unverified = Unverified.of(event);
        Consumer<Verdict> chargeRateLimit = call.caller().checkEventRate(source, unverified);
        return submit(new Request.Publish(unverified, source)).thenApply(verdict -> {
            chargeRateLimit.accept(verdict);
            if (verdict.outcome() == Outcome.AUTH_REQUIRED && event.isProtected()) {
                return Reply.error(400, verdict.message());
            }
            return Reply.status(verdict.outcome()) == 201
                    ? eventReply(201, event, call).with("Location", "events/" + event.id())
                    : Reply.refusal(verdict);
        });
    }

    Reply fetch(Call call) {
        return find(call).map(event -> eventReply(200, event, call)).orElse(NOT_FOUND);
    }

    Reply thread(Call call) {
        return View.streaming(
                services,
                call,
                view -> view.event(Nip19.id(call.variable()))
                        .map(event -> ReplyTree.around(event, view))
                        .map(tree -> Reply.of(200, Reply.JSON, tree.toJson(view.keepOnly(tree.hits()))))
                        .orElseGet(() -> {
                            view.close();
                            return NOT_FOUND;
                        }));
    }

    CompletableFuture<Reply> delete(Call call) {
        if (call.keys().isEmpty()) {
            throw new Refused(Outcome.AUTH_REQUIRED, "sign the request (NIP-98) as the event's author or an admin");
        }
        return findOwn(call)
                .map(this::eraseOwn)
                .or(() -> find(call).map(event -> ban(event, call)))
                .orElse(CompletableFuture.completedFuture(NOT_FOUND));
    }

    /**
     * Authors may delete events that they may not read. Only their own are searched, so nothing leaks about others'.
     */
    private Optional<Request.Erase> findOwn(Call call) {
        String id = Nip19.id(call.variable());
        String author = call.keys().iterator().next();
        Filter own = Filter.ALL.withIds(List.of(id)).withAuthors(List.of(author));
        try (Snapshot snapshot = services.store().snapshot()) {
            return snapshot.scan(own, Visibility.EVERYTHING).hasNext()
                    ? Optional.of(new Request.Erase(id, author, Cause.DELETED))
                    : Optional.empty();
        }
    }

    private CompletableFuture<Reply> eraseOwn(Request.Erase erasure) {
        return submit(erasure).thenApply(verdict -> verdict.outcome().ok() ? Reply.empty(204) : Reply.refusal(verdict));
    }

    private CompletableFuture<Reply> ban(Event event, Call call) {
        if (!services.access().isAdmin(call.keys())) {
            throw new Refused(Outcome.RESTRICTED, "only the event's author or an admin may delete it");
        }
        return services.management()
                .call(call.signer(), "banevent", List.of(event.id()))
                .thenApply(done -> Reply.empty(204));
    }

    /** Refuses while the pipeline is full. A WebSocket would stop reading, but this request has been read already. */
    private CompletableFuture<Verdict> submit(Request request) {
        if (!services.intake().hasRoom()) {
            throw new Refused(Outcome.ERROR, "the relay is busy; try again");
        }
        return services.intake().submit(request);
    }

    private Optional<Event> find(Call call) {
        try (View view = new View(services, call)) {
            return view.event(Nip19.id(call.variable()));
        }
    }

    private static Reply eventReply(int status, Event event, Call call) {
        return call.header("Accept").toLowerCase(Locale.ROOT).contains(NOTEPACK)
                ? Reply.of(status, NOTEPACK, Body.of(Notepack.write(event)))
                : Reply.data(status, EventJson.write(event));
    }
}

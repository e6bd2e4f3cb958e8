package dev.millrace.ops.team;

import static dev.millrace.ops.team.TeamRelay.ENDPOINT;
import static dev.millrace.ops.team.TeamRelay.OWNER;
import static dev.millrace.ops.team.TeamRelay.RELAY;
import static dev.millrace.ops.team.TeamRelay.WORKFLOWS;
import static dev.millrace.ops.team.TeamRelay.eventually;
import static dev.millrace.ops.team.TeamRelay.member;
import static dev.millrace.ops.team.TeamRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.api.AuthorizationEvent;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.validator.groups.ImportedGroups;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

abstract class WorkflowChecks {
    private final Author ada = member();
    private final String name = "w" + ada.pubkey().substring(0, 8);
    private final String path = "/" + name;
    private final String relayKey =
            RELAY.node().control().state().identity().orElseThrow().pubkey();

    @AfterEach
    void stopAll() throws IOException {
        Files.writeString(WORKFLOWS, "");
    }

    @Test
    void aWebhookIsSignedAndGetsTheMatchesFromNowOnUnlessItAsksForAll() {
        stored(ada.note("deploying, earlier"));
        load("""
                [NAME]
                filter = { authors = ["ADA"], search = "deploy" }
                webhook = "HOOK"
                [NAME-all]
                filter = '{"authors": ["ADA"]}'
                webhook = "HOOK-all"
                from = "start"
                """);
        stored(ada.note("lunch"));
        Event match = stored(ada.note("it is deployed"));

        eventually(() -> assertThat(ENDPOINT.acceptedContents(path + "-all"))
                .containsExactly("deploying, earlier", "lunch", "it is deployed"));
        eventually(() -> assertThat(ENDPOINT.at(path))
                .extracting(Endpoint.Received::event)
                .containsExactly(match));
        Event proof = AuthorizationEvent.fromHeader(ENDPOINT.at(path).get(0).authorization())
                .orElseThrow();
        assertThat(proof.pubkey()).isEqualTo(relayKey);
        assertThat(proof.tags())
                .containsExactly(
                        List.of("u", ENDPOINT.url(path)),
                        List.of("method", "POST"),
                        List.of(
                                "payload",
                                Hex.encode(Sha256.of(ENDPOINT.at(path).get(0).body()))));
    }

    @Test
    void whatIsPrivateGoesOnlyToAWorkflowThatAsksAndAReplyStaysInItsGroup() {
        stored(ada.event(Author.now(), GroupKinds.CREATE, "", "h|" + name, "private"));
        load("""
                [NAME]
                filter = { authors = ["ADA"] }
                webhook = "HOOK"
                [NAME-private]
                filter = { authors = ["ADA"] }
                webhook = "HOOK-private"
                private = true
                [NAME-echo]
                filter = { authors = ["ADA"], kinds = [4, 9] }
                reply = "{content} in {{tag.h}}"
                private = true
                """);
        stored(ada.event(Author.now(), Kinds.DIRECT_MESSAGE, "direct", "p|" + OWNER.pubkey()));
        stored(ada.event(Author.now(), 9, "{id} $1", "h|" + name));
        stored(ada.note("public"));

        eventually(() -> assertThat(ENDPOINT.acceptedContents(path + "-private"))
                .containsExactly("direct", "{id} $1", "public"));
        eventually(() -> assertThat(ENDPOINT.acceptedContents(path)).containsExactly("public"));
        eventually(() -> assertThat(published(name + "-echo")).singleElement().satisfies(reply -> {
            assertThat(reply.content()).isEqualTo("{id} $1 in " + name);
            assertThat(reply.tag("h")).contains(name);
        }));
    }

    @Test
    void aGroupsCreationIsSeenAndAnsweredAndNothingIsPostedToAGroupThatIsNotThere() {
        load("""
                [NAME]
                filter = { authors = ["ADA"], kinds = [9007] }
                post = "welcome to {tag.h}"

                [NAME-astray]
                filter = { authors = ["ADA"] }
                post = "for members"
                group = "nowhere"
                """);
        List<String> groups = List.of(name + "a", name + "b", name + "c");
        groups.forEach(group -> stored(ada.event(Author.now(), GroupKinds.CREATE, "", "h|" + group)));

        eventually(() -> assertThat(published(name))
                .extracting(post -> post.tag("h").orElseThrow())
                .containsExactlyInAnyOrderElementsOf(groups));
        eventually(() -> assertThat(RELAY.run("workflows").out()).containsPattern("this relay has no group .nowhere"));
        assertThat(published(name + "-astray")).isEmpty();
    }

    @Test
    void anImportedGroupsMessagesWaitUntilItIsKnownWhetherItIsPrivate() {
        load("[NAME]\nfilter = { authors = ['ADA'], kinds = [9] }\nwebhook = 'HOOK'");
        ImportedGroups running =
                new ImportedGroups(RELAY.node().control(), RELAY.node().store());
        Consumer<Event> importEvent = event -> {
            assertThat(running.prepare(EventJson.write(event))).isEmpty();
            RELAY.node()
                    .intake()
                    .submit(new Request.Publish(Unverified.of(event), new Source(Origin.IMPORT, "", Set.of())))
                    .join();
        };
        importEvent.accept(ada.event(Author.now(), 9, "secret", "h|" + name + "-private"));
        importEvent.accept(ada.event(Author.now(), 9, "open", "h|" + name));
        eventually(() -> assertThat(RELAY.run("workflows").out()).contains("waiting for an import to end"));

        importEvent.accept(ada.event(Author.now(), GroupKinds.CREATE, "", "h|" + name + "-private", "private"));
        running.finish();

        eventually(() -> assertThat(ENDPOINT.acceptedContents(path)).containsExactly("open"));
    }

    @Test
    void aFailingWebhookIsRetriedAndThenPassedOverAndDelaysNoOther() {
        ENDPOINT.answer(path, 500);
        ENDPOINT.answer(path + "-silent", 0);
        load("""
                [NAME]
                filter = { authors = ["ADA"] }
                webhook = "HOOK"
                give_up_after = "2s"
                [NAME-silent]
                filter = { authors = ["ADA"] }
                webhook = "HOOK-silent"
                [NAME-like]
                filter = { authors = ["ADA"] }
                react = "+"
                """);
        Event lost = stored(ada.note("lost"));

        eventually(() -> assertThat(published(name + "-like"))
                .singleElement()
                .matches(like -> like.tagValues("e").equals(List.of(lost.id()))));
        eventually(() -> assertThat(RELAY.run("workflows").out())
                .containsPattern(lost.id() + "  passed over after [2-9] tries: status 500")
                .containsPattern(name + ": webhook to 127.0.0.1, running, lag 0, 0 done, 1 passed over")
                .containsPattern(name + "-silent: .* lag [1-9]")
                .doesNotContain(path));
        ENDPOINT.answer(path, 200);
        stored(ada.note("taken"));
        eventually(() -> assertThat(ENDPOINT.acceptedContents(path)).containsExactly("taken"));
    }

    @Test
    void anEventThatIsDeletedWhileItWaitsIsNotSent() {
        ENDPOINT.answer(path, 503);
        load("[NAME]\nfilter = { authors = ['ADA'], kinds = [1] }\nwebhook = 'HOOK'");
        Event first = stored(ada.note("first"));
        Event second = stored(ada.note("second"));
        stored(ada.note("third"));
        eventually(() -> assertThat(ENDPOINT.at(path)).isNotEmpty());

        stored(ada.event(Author.now(), Kinds.DELETION, "", "e|" + first.id(), "e|" + second.id()));
        ENDPOINT.answer(path, 200);

        eventually(() ->
                assertThat(ENDPOINT.acceptedContents(path)).contains("third").doesNotContain("second"));
    }

    @Test
    void noWorkflowKeepsItselfOrABotGoing() {
        load("[NAME]\nfilter = { '#p' = ['ADA'] }\nreply = 'pong'");
        Event ping = stored(ada.note("ping", "p|" + ada.pubkey()));
        for (int round = 1; round <= 8; round++) {
            String asked = ping.id();
            Supplier<List<Event>> answers = () -> published(name).stream()
                    .filter(pong -> pong.tagValues("e").contains(asked))
                    .toList();
            eventually(() -> assertThat(answers.get()).isNotEmpty());
            ping = stored(ada.note(
                    "ping", "p|" + ada.pubkey(), "e|" + answers.get().get(0).id()));
        }
        Event fresh = stored(ada.note("another matter", "p|" + ada.pubkey()));

        eventually(() ->
                assertThat(published(name)).anyMatch(pong -> pong.tagValues("e").contains(fresh.id())));
        assertThat(published(name)).hasSize(9);
    }

    @Test
    void aWorkflowPostsAtIntervalsAndOutlastsABrokenFile() throws IOException {
        load("[NAME]\nevery = '1s'\npost = 'stand-up'");
        Files.writeString(WORKFLOWS, "[broken]\nevery = 'often'\npost = 'x'");
        eventually(() -> {
            ObjectNode status = Json.object();
            RELAY.node().addReports(status);
            assertThat(status.path("workflows_problem").asText()).contains("workflows.toml:2: ");
        });
        int before = published(name).size();

        eventually(() -> assertThat(published(name)).hasSizeGreaterThan(before + 1));
    }

    /** Returns when the file is in force. */
    private void load(String toml) {
        TestRelay.call(() -> Files.writeString(
                WORKFLOWS,
                toml.replace("NAME", name).replace("ADA", ada.pubkey()).replace("HOOK", ENDPOINT.url(path))));
        long tables = toml.lines().filter(line -> line.startsWith("[")).count();
        eventually(() -> assertThat(RELAY.node().control().state().section("workflows").keySet().stream()
                        .filter(known -> known.startsWith(name)))
                .hasSize((int) tables));
    }

    private List<Event> published(String workflow) {
        try (Snapshot snapshot = RELAY.node().store().snapshot()) {
            return snapshot
                    .events(Filter.ALL.withAuthors(List.of(relayKey)).withLimit(1000), Visibility.EVERYTHING)
                    .stream()
                    .filter(event -> event.tag("workflow").equals(Optional.of(workflow)))
                    .toList();
        }
    }
}

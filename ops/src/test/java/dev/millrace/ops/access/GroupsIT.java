package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.eventually;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.mcp.TestAgent;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.groups.Gate;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.GroupRules;
import dev.millrace.schemas.groups.Groups;
import dev.millrace.schemas.groups.MemberNotice;
import dev.millrace.schemas.groups.Role;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.Rules;
import dev.millrace.validator.control.ControlLog;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class GroupsIT {
    private static final int CHAT = 9;

    private final Author admin = Author.stranger();
    private final Author member = Author.stranger();
    private final Author stranger = Author.stranger();
    private final String id = admin.pubkey().substring(0, 12);
    private final Filter messages = Filter.ALL.withTag("h", List.of(id));
    private final Filter descriptions = Filter.ALL.withTag("d", List.of(id));

    @BeforeEach
    void switchOn() {
        GuardedRelay.reset();
        RELAY.node()
                .control()
                .write(List.of(new GroupRules(true, false, 1000).toChange()))
                .join();
    }

    @AfterEach
    void switchOff() {
        RELAY.node().control().write(List.of(GroupRules.DEFAULTS.toChange())).join();
    }

    @Test
    void aPrivateGroupIsShownOnEveryPathToMembersAndOnNoneToOthers() {
        createWithMember("private");

        assertThat(readPathsShowing(member)).isEqualTo(ReadPaths.ALL);
        assertThat(readPathsShowing(stranger)).isEmpty();
        assertThat(readPathsShowing(null)).isEmpty();
        assertThat(seen(stranger, descriptions))
                .extracting(Event::kind)
                .containsExactlyInAnyOrder(GroupKinds.METADATA, GroupKinds.ROLES);
        try (TestClient anonymous = RELAY.connect()) {
            assertThat(anonymous.ask(messages).ending()).startsWith("auth-required: ");
        }
    }

    @Test
    void aRenamingOpensNothingAndAnOpeningOnlyWhatIsSaidAfterIt() {
        createWithMember("private");
        Event ahead = stored(member.event(Author.now() + 600, CHAT, "dated ahead", "h|" + id));
        stored(event(admin, GroupKinds.EDIT, "name|Loft"));

        assertThat(ReadPaths.showing(
                        stranger,
                        admin,
                        Kinds.NOTE,
                        channelMessage -> stored(event(admin, GroupKinds.EDIT, "public")),
                        "h|" + id))
                .isEmpty();
        stored(event(stranger, GroupKinds.JOIN));
        assertThat(seen(stranger, messages)).extracting(Event::pubkey).doesNotContain(admin.pubkey(), member.pubkey());
        assertThat(seen(member, messages)).contains(ahead);
        assertThat(readPathsShowing(null)).isEqualTo(ReadPaths.ALL);
    }

    @Test
    void anImportedPrivateGroupIsShownOnNoPathUntilItIsReleased() throws IOException {
        switchOff();
        Event message = member.event(5, CHAT, "long ago", "h|" + id);
        Event invite = admin.event(3, GroupKinds.INVITE, "", "h|" + id, "code|sesame");
        Path file = Files.write(
                GuardedRelay.FOLDER.resolve(id),
                Stream.of(message, invite, admin.event(2, GroupKinds.CREATE, "", "h|" + id, "private"))
                        .map(EventJson::toText)
                        .toList());
        try (TestClient watcher = RELAY.connect()) {
            watcher.subscribe("live", messages);
            RELAY.run("import", file.toString());
            assertThat(watcher.liveSoFar("live")).isEmpty();
        }

        assertThat(RELAY.heldIds(messages)).hasSize(3);
        assertThat(seen(stranger, messages)).isEmpty();
        assertThat(readPathsShowing(null)).isEmpty();
        assertThat(GuardedRelay.manage("listwithheldgroups").findValuesAsText("id"))
                .contains(id);
        GuardedRelay.manage("releasegroup", id);
        assertThat(seen(stranger, messages)).contains(message);
    }

    @Test
    void theOldestDeletedGroupsLeaveTheHeapAndTheirIdsStayTaken() {
        Control control = RELAY.node().control();
        stored(event(admin, GroupKinds.CREATE));
        stored(event(admin, GroupKinds.DELETE));
        Gate gate = control.state().permissions().gate(Author.now());
        List<String> later =
                IntStream.range(0, 1000).mapToObj(i -> id + "-" + i).toList();
        control.write(later.stream()
                        .map(other -> new Event(
                                admin.pubkey(),
                                admin.pubkey(),
                                Author.now(),
                                GroupKinds.CREATE,
                                List.of(List.of("h", other)),
                                "",
                                ""))
                        .map(creation -> gate.decide(creation).deleted().toProposal())
                        .toList())
                .join();

        eventually(() -> control.state().permissions().groups().deletedIds().equals(later));
        assertThat(RELAY.heldIds(messages)).isEmpty();
        assertThat(publish(event(stranger, GroupKinds.CREATE))).contains("is taken");
        control.write(later.stream().map(Groups::drop).toList()).join();
    }

    @Test
    void aHiddenGroupStaysSoWhenItsEventsAreErasedAndWhenGroupsAreOff() {
        createWithMember("private", "hidden");
        Event message = stored(event(member, CHAT));
        RELAY.node().moderation().eraser().erase(messages.withKinds(GroupKinds.ACTS));
        switchOff();

        assertThat(seen(member, messages)).containsExactly(message);
        assertThat(seen(stranger, messages, descriptions)).isEmpty();
        assertThat(publish(event(admin, CHAT))).contains("switched off");
        try (ControlLog replayed = new ControlLog(RELAY.node().log(), RELAY.node()::fail)) {
            assertThat(replayed.state()
                            .permissions()
                            .groups()
                            .find(id)
                            .orElseThrow()
                            .roleOf(member.pubkey()))
                    .contains(Role.MEMBER);
        }
    }

    @Test
    void removalHoldsFromItsOkOnOpenSubscriptionsTooAndIsNotUndoneByAReplay() {
        Event put = createWithMember("private", "restricted");
        try (TestClient client = RELAY.connect().as(member)) {
            client.subscribe("chat", messages.withKinds(List.of(CHAT)));
            Event before = stored(event(admin, CHAT, "t|before"));
            assertThat(client.live("chat")).isEqualTo(before);
            stored(event(admin, GroupKinds.REMOVE_USER, "p|" + member.pubkey()));
            assertThat(publish(put)).startsWith("true duplicate: ");
            stored(event(admin, CHAT, "t|after"));

            assertThat(client.liveSoFar("chat")).isEmpty();
            assertThat(publish(event(member, CHAT))).startsWith("false restricted: only members");
        }
    }

    @Test
    void inviteCodesAreShownOnlyToTheirAuthorsAndTheAdmins() {
        createWithMember("closed");
        Event invite = stored(event(admin, GroupKinds.INVITE, "code|sesame"));
        Event join = stored(event(stranger, GroupKinds.JOIN, "code|sesame"));
        Filter withCodes = messages.withKinds(List.of(GroupKinds.INVITE, GroupKinds.JOIN));

        assertThat(seen(admin, withCodes)).containsExactlyInAnyOrder(invite, join);
        assertThat(seen(stranger, withCodes)).containsExactly(join);
        assertThat(seen(member, withCodes)).isEmpty();
    }

    @Test
    void theRelaySignsEachChange() {
        stored(event(admin, GroupKinds.CREATE));
        stored(event(admin, GroupKinds.EDIT, "name|Mill", "closed"));
        stored(event(admin, GroupKinds.PUT_USER, "p|" + member.pubkey()));
        stored(event(member, GroupKinds.LEAVE));
        Event message = stored(event(stranger, CHAT));
        stored(event(admin, GroupKinds.PIN, "e|" + message.id()));

        Filter signed = Filter.ALL.withAuthors(
                List.of(GuardedRelay.information().path("self").asText()));
        assertThat(Json.strings(GuardedRelay.information().path("supported_nips")))
                .contains("29");
        assertThat(seen(stranger, signed.withTag("d", List.of(id))).stream()
                        .map(event -> event.kind() + " "
                                + event.tags().subList(1, event.tags().size())))
                .contains(
                        "39000 [[name, Mill], [closed]]",
                        "39001 [[p, " + admin.pubkey() + ", admin]]",
                        "39002 [[p, " + admin.pubkey() + "]]",
                        "39005 [[e, " + message.id() + "]]");
        assertThat(seen(member, signed.withTag("p", List.of(member.pubkey()))))
                .extracting(Event::kind)
                .containsExactly(GroupKinds.REMOVE_USER);
    }

    @Test
    void aModeratorErasesOnlyWithinTheGroup() {
        stored(event(admin, GroupKinds.CREATE));
        Event inside = stored(event(stranger, CHAT));
        Event outside = stored(stranger.note("elsewhere"));
        stored(event(admin, GroupKinds.DELETE_EVENT, "e|" + inside.id(), "e|" + outside.id()));

        assertThat(RELAY.heldIds(Filter.ALL.withAuthors(List.of(stranger.pubkey()))))
                .containsExactly(outside.id());
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aGroupIsErasedWhenItIsDeletedOrItsLifetimeEnds(boolean byHand) {
        createWithMember();
        stored(event(member, CHAT));
        stored(
                byHand
                        ? event(admin, GroupKinds.DELETE)
                        : admin.event(Author.now() - 2, GroupKinds.EDIT, "", "h|" + id, "lifetime|1"));

        assertThat(publish(event(admin, CHAT))).contains("no such group");
        eventually(() ->
                RELAY.heldIds(messages).isEmpty() && RELAY.heldIds(descriptions).isEmpty());
        assertThat(publish(event(stranger, GroupKinds.CREATE))).contains("is taken");
    }

    @Test
    void ofRivalCreatorsOneWins() {
        List<Event> rivals = Stream.generate(() -> event(Author.stranger(), GroupKinds.CREATE))
                .limit(4)
                .toList();
        try (TestClient client = RELAY.connect()) {
            rivals.forEach(client::send);
            List<String> accepted = rivals.stream()
                    .map(Event::id)
                    .filter(rival -> client.ok(rival).accepted())
                    .toList();

            assertThat(accepted).hasSize(1).isEqualTo(RELAY.heldIds(messages.withKinds(List.of(GroupKinds.CREATE))));
        }
    }

    @Test
    void referencesMustBeToEventsOfThisRelay() {
        String known = createWithMember().id().substring(0, 8);

        stored(event(member, CHAT, "previous|" + known));
        assertThat(publish(event(member, CHAT, "previous|" + known + "|0badf00d")))
                .startsWith("false invalid: previous names 0badf00d");
    }

    @Test
    void aReferenceStandsWhenItsEventHasGone() {
        createWithMember("private");
        Event moderated = event(member, CHAT, "t|moderated");
        Event deleted = event(member, CHAT, "t|deleted");
        Event ofBanned = event(stranger, CHAT);
        Stream.of(moderated, deleted, ofBanned).forEach(this::importEvent); // As if another node had taken them.
        Event replaced = stored(member.event(Author.now() - 1, Kinds.ARTICLE, "", "h|" + id));
        Event typing = stored(event(member, 20_001));
        stored(event(admin, GroupKinds.DELETE_EVENT, "e|" + moderated.id()));
        stored(member.event(Author.now(), Kinds.DELETION, "", "e|" + deleted.id()));
        stored(event(member, Kinds.ARTICLE));
        GuardedRelay.manage("banpubkey", stranger.pubkey());

        for (Event gone : List.of(moderated, deleted, ofBanned, replaced, typing)) {
            String previous = "previous|" + gone.id().substring(0, 8);
            stored(event(admin, CHAT, previous));
            assertThat(publish(event(Author.stranger(), CHAT, previous))).startsWith("false invalid: previous names");
        }
    }

    @Test
    void aClientMayCreateOrJoinAndWriteWithoutWaiting() {
        try (TestClient client = RELAY.connect()) {
            client.store(
                    event(admin, GroupKinds.CREATE),
                    event(admin, GroupKinds.EDIT, "name|first", "restricted"),
                    event(admin, GroupKinds.EDIT, "name|second"),
                    event(admin, CHAT));
            client.store(event(member, GroupKinds.JOIN), event(member, CHAT));
        }

        assertThat(seen(stranger, descriptions.withKinds(List.of(GroupKinds.METADATA)))
                        .get(0)
                        .tag("name"))
                .contains("second");
    }

    @Test
    void theLatestNoticeIsTheTrueOneWhateverTheClocksAndOneThatIsSentBackChangesNothing() {
        stored(event(admin, GroupKinds.CREATE, "restricted"));
        String named = "p|" + member.pubkey();
        long now = Author.now();

        stored(member.event(now + 600, GroupKinds.JOIN, "", "h|" + id));
        Event welcome = latestNotice();
        assertThat(welcome.createdAt()).isBetween(now, Author.now());
        stored(admin.event(now - 600, GroupKinds.REMOVE_USER, "", "h|" + id, named));
        assertThat(latestNotice().kind()).isEqualTo(GroupKinds.REMOVE_USER);
        stored(admin.event(now + 600, GroupKinds.PUT_USER, "", "h|" + id, named));
        assertThat(latestNotice().kind()).isEqualTo(GroupKinds.PUT_USER);
        stored(member.event(now - 600, GroupKinds.LEAVE, "", "h|" + id));
        assertThat(latestNotice().kind()).isEqualTo(GroupKinds.REMOVE_USER);

        assertThat(publish(welcome)).startsWith("true duplicate: ");
        assertThat(publish(event(member, CHAT))).startsWith("false restricted: only members");
    }

    @Test
    void aPlainClientIsChallengedWhenItAsksForListsThatOnlyMembersGet() {
        createWithMember("private");
        try (TestClient plain = new TestClient(RELAY.url() + "/?protocol=plain")) {
            plain.send("REQ", "a", descriptions.withKinds(List.of(GroupKinds.METADATA)));
            assertThat(plain.verbs(2)).containsExactly("EVENT", "EOSE");
            plain.send("REQ", "b", descriptions.withKinds(List.of(GroupKinds.MEMBERS)));
            assertThat(plain.verbs(2)).containsExactly("EOSE", "AUTH");
        }
    }

    @Test
    void theListOfMembersCatchesUpWhereNoEventMayBeDatedAhead() {
        Rules usual = RELAY.node().control().state().rules();
        GuardedRelay.rules(usual.access(), 0);
        try {
            stored(event(admin, GroupKinds.CREATE));
            for (int added = 0; added < 4; added++) {
                stored(event(
                        admin, GroupKinds.PUT_USER, "p|" + Author.stranger().pubkey()));
            }

            Filter list = descriptions.withKinds(List.of(GroupKinds.MEMBERS));
            GuardedRelay.eventually(
                    () -> seen(admin, list).get(0).tagValues("p").size() == 5);
        } finally {
            GuardedRelay.rules(usual.access(), usual.maxFutureSeconds());
        }
    }

    @Test
    void anMlsChatIsWrittenReadAndDeletedAsAnyEvents() {
        String chat = stranger.pubkey();
        Event message = stored(stranger.event(5, Kinds.MLS_MESSAGE, "c2VhbGVk", "h|" + chat, "previous|0badf00d"));
        Filter filter = Filter.ALL.withKinds(List.of(Kinds.MLS_MESSAGE)).withTag("h", List.of(chat));

        try (TestClient anonymous = RELAY.connect()) {
            assertThat(anonymous.query(filter)).containsExactly(message);
            assertThat(publish(admin.event(Author.now(), GroupKinds.CREATE, "", "h|" + chat)))
                    .contains("is taken");
            stored(stranger.event(Author.now(), Kinds.DELETION, "", "e|" + message.id(), "k|445", "h|" + chat));
            assertThat(anonymous.query(filter)).isEmpty();
        }
    }

    @Test
    void aGroupMovesInByImportAndAdoption() {
        Event message = member.event(5, CHAT, "long ago", "h|" + id);
        Stream.of(
                        message,
                        admin.event(3, GroupKinds.PUT_USER, "", "h|" + id, "p|" + member.pubkey()),
                        stranger.event(4, GroupKinds.PUT_USER, "", "h|" + id, "p|" + stranger.pubkey()),
                        stranger.event(1, GroupKinds.CREATE, "", "h|" + id),
                        admin.event(2, GroupKinds.CREATE, "", "h|" + id, "private"))
                .forEach(this::importEvent);
        assertThat(publish(event(stranger, GroupKinds.CREATE))).contains("is taken");
        GuardedRelay.manage("adoptgroup", id, admin.pubkey());

        assertThat(seen(member, messages)).contains(message);
        assertThat(seen(stranger, messages)).isEmpty();
        eventually(() -> seen(member, descriptions).size() == 5);
    }

    @Test
    void anActThatWasStoredButNeverCarriedOutIsWhenItIsSentAgain() {
        stored(event(admin, GroupKinds.CREATE, "restricted"));
        Event put = event(admin, GroupKinds.PUT_USER, "p|" + member.pubkey());
        importEvent(put);
        assertThat(publish(event(member, CHAT))).startsWith("false");

        assertThat(publish(put)).startsWith("true duplicate: ");
        stored(event(member, CHAT));
    }

    @Test
    void channelsReactionsAndTypingNoticesAreOrdinaryEvents() {
        createWithMember("private");
        Event channel = stored(admin.event(Author.now(), 40, "{\"name\":\"lobby\"}"));
        Event channelMessage = stored(member.event(Author.now(), 42, "hello", "e|" + channel.id() + "||root"));
        Event liked = stored(stranger.event(Author.now(), 7, "+", "e|" + channelMessage.id()));
        assertThat(seen(stranger, Filter.ALL.withTag("e", List.of(channel.id(), channelMessage.id()))))
                .containsExactlyInAnyOrder(channelMessage, liked);

        try (TestClient inside = RELAY.connect().as(member);
                TestClient outside = RELAY.connect().as(stranger)) {
            inside.subscribe("typing", messages);
            outside.subscribe("typing", messages);
            Event typing = stored(event(admin, 20_001));
            assertThat(inside.live("typing")).isEqualTo(typing);
            assertThat(outside.liveSoFar("typing")).isEmpty();
        }
    }

    @Test
    void twoAgentsTalkInPrivateAndAThirdFindsNothing() throws IOException {
        try (TestAgent host = new TestAgent(RELAY.url());
                TestAgent guest = new TestAgent(RELAY.url());
                TestAgent third = new TestAgent(RELAY.url())) {
            JsonNode created = host.call("create_group", "{'name':'Plans','private':true}");
            String group = created.path("group").asText();
            guest.call(
                    "join_group",
                    "{'group':'%s','code':'%s'}",
                    group,
                    created.path("invite_code").asText());
            String asked = host.call("post", "{'group':'%s','content':'ask w%s'}", group, id)
                    .path("id")
                    .asText();
            guest.call("post", "{'reply_to':'%s','content':'answer w%s'}", asked, id);

            assertThat(TestAgent.contents(guest.call("search", "{'query':'w%s'}", id)))
                    .hasSize(2);
            assertThat(guest.call("list_groups", "{'limit':100}").findValuesAsText("id"))
                    .contains(group);
            assertThat(TestAgent.contents(third.call("search", "{'query':'w%s'}", id)))
                    .isEmpty();
            assertThat(third.call("list_groups", "{'limit':100}").findValuesAsText("id"))
                    .doesNotContain(group);
        }
    }

    @Test
    void aNameIsServedUntilItIsRemoved() {
        String path = "/.well-known/nostr.json?name=n" + id;
        GuardedRelay.manage("setname", "N" + id, Nip19.npub(member.pubkey()));
        JsonNode document = GuardedRelay.WEB.get(path).json();

        assertThat(document.at("/names/n" + id).asText()).isEqualTo(member.pubkey());
        assertThat(Json.strings(document.at("/relays/" + member.pubkey()))).contains(RELAY.url());
        assertThat(GuardedRelay.manage("listnames").findValuesAsText("name")).contains("n" + id);
        assertThat(GuardedRelay.manageAs(GuardedRelay.OWNER, "setname", "a b", member.pubkey())
                        .text())
                .contains("a name is");
        GuardedRelay.manage("removename", "n" + id);
        assertThat(GuardedRelay.WEB.get(path).json()).hasToString("{\"names\":{}}");
    }

    /** Returns the event that adds the member. */
    private Event createWithMember(String... flags) {
        stored(event(admin, GroupKinds.CREATE, flags));
        return stored(event(admin, GroupKinds.PUT_USER, "p|" + member.pubkey()));
    }

    private Event event(Author author, int kind, String... tags) {
        return author.event(
                Author.now(),
                kind,
                "",
                Stream.concat(Stream.of("h|" + id), Stream.of(tags)).toArray(String[]::new));
    }

    /** About the member. It must be alone in its second. */
    private Event latestNotice() {
        List<Event> notices = seen(admin, MemberNotice.membershipFilter(id, member.pubkey()));
        assertThat(notices)
                .filteredOn(notice -> notice.createdAt() == notices.get(0).createdAt())
                .hasSize(1);
        return notices.get(0);
    }

    private void importEvent(Event event) {
        assertThat(RELAY.node()
                        .intake()
                        .submit(new Request.Publish(Unverified.of(event), Source.IMPORT))
                        .join())
                .isEqualTo(Verdict.STORED);
    }

    private Set<String> readPathsShowing(Author reader) {
        return ReadPaths.showing(reader, admin, Kinds.NOTE, event -> {}, "h|" + id);
    }

    private static List<Event> seen(Author reader, Filter... filters) {
        try (TestClient client = RELAY.connect().as(reader)) {
            return client.query((Object[]) filters);
        }
    }
}

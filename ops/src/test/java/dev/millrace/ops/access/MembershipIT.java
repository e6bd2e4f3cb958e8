package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.OWNER;
import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.at;
import static dev.millrace.ops.access.GuardedRelay.eventually;
import static dev.millrace.ops.access.GuardedRelay.information;
import static dev.millrace.ops.access.GuardedRelay.isHeld;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.only;
import static dev.millrace.ops.access.GuardedRelay.publish;
import static dev.millrace.ops.access.GuardedRelay.reset;
import static dev.millrace.ops.access.GuardedRelay.rules;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.TestClient;
import dev.millrace.schemas.access.AccessRules;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MembershipIT {
    private final Author ada = Author.stranger();
    private final Author bo = Author.stranger();

    @BeforeEach
    void open() {
        reset();
    }

    @Test
    void aFollowHoldsFromItsOkAndEndsWithTheListOrTheAdmin() {
        rules(Mode.FOLLOWS, Audience.ANYONE);
        Author admin = at(Level.ADMIN);
        long now = Author.now();
        stored(admin.event(now - 3, Kinds.FOLLOWS, "", "p|" + ada.pubkey(), "p|not a key"));
        stored(ada.note("followed"));
        stored(ada.event(now, Kinds.FOLLOWS, "", "p|" + bo.pubkey()));
        assertThat(publish(bo.note("a friend of a friend"))).startsWith("false restricted: ");

        Event second = stored(admin.event(now - 2, Kinds.FOLLOWS, "", "p|" + bo.pubkey()));
        assertThat(publish(ada.note("unfollowed"))).startsWith("false restricted: ");
        manage("revokeadmin", admin.pubkey());
        assertThat(publish(bo.note("followed by a former admin"))).startsWith("false restricted: ");
        manage("grantadmin", admin.pubkey());
        stored(bo.note("followed again"));
        stored(admin.event(now, Kinds.DELETION, "", "e|" + second.id()));
        assertThat(publish(bo.note("the list is gone"))).startsWith("false restricted: ");
    }

    @Test
    void aStrangersQuotaCountsOnlyWhatIsAccepted() {
        rules(Mode.CURATING, Audience.ANYONE);
        Event first = stored(ada.note("one"));
        assertThat(publish(first)).startsWith("true duplicate: ");
        stored(ada.event(1000, Kinds.NOTE, "back-dated"));
        assertThat(publish(ada.note("three")))
                .startsWith("false rate-limited: ")
                .contains("2 events a day");
        stored(ada.event(Author.now(), Kinds.DELETION, "", "e|" + first.id()));
        manage("allowpubkey", ada.pubkey());
        stored(ada.note("three"));
    }

    @Test
    void aClosedRelayTakesWrapsForMembersOnly() {
        rules(Mode.MANAGED, Audience.ANYONE);
        String member = "p|" + at(Level.READ).pubkey();
        stored(ada.event(Author.now(), Kinds.GIFT_WRAP, "", member));
        assertThat(publish(ada.event(Author.now(), Kinds.GIFT_WRAP, "", "p|" + bo.pubkey())))
                .startsWith("false restricted: ");
        assertThat(publish(ada.note("not a wrap", member))).startsWith("false restricted: ");
    }

    @ParameterizedTest
    @CsvSource({"banpubkey, 5", "banpubkey, 62", "unallowpubkey, 5", "unallowpubkey, 62"})
    void aKeyThatIsShutOutCanStillDeleteWhatItLeft(String method, int kind) {
        rules(Mode.MANAGED, Audience.ANYONE);
        Author member = at(Level.WRITE);
        Event note = stored(member.note("regret"));
        manage(method, member.pubkey());
        stored(member.event(Author.now(), kind, "", "e|" + note.id(), "relay|ALL_RELAYS"));
        assertThat(isHeld(note)).isFalse();
        assertThat(publish(member.event(Author.now(), Kinds.DELETION, "only an advertisement")))
                .startsWith("false ");
    }

    @Test
    void aStrangersDeletionLeavesNoMarkInAClosedRelay() {
        rules(Mode.MANAGED, Audience.ANYONE);
        Event note = ada.note("later");
        assertThat(publish(ada.event(Author.now(), Kinds.DELETION, "", "e|" + note.id())))
                .startsWith("false restricted: ");
        manage("allowpubkey", ada.pubkey());
        stored(note);
    }

    @ParameterizedTest
    @CsvSource({"banpubkey, blocked", "unallowpubkey, restricted"})
    void losingAccessEndsOpenSubscriptionsAndStreams(String method, String prefix) {
        rules(Mode.MANAGED, Audience.MEMBERS);
        Author member = at(Level.WRITE);
        Event secret = OWNER.note("after " + member.pubkey());
        try (TestClient client = RELAY.connect().as(member);
                Stream<String> stream =
                        ReadPaths.stream(member, FilterJson.write(only(secret)).toString())) {
            client.subscribe("open", only(secret));
            manage(method, member.pubkey());
            stored(secret);
            assertThat(client.next("open", "EVENT", "CLOSED").get(2).asText()).startsWith(prefix + ": ");
            assertThat(stream.collect(Collectors.joining("\n")))
                    .contains("event: closed", prefix + ": ")
                    .doesNotContain(secret.sig());
        }
    }

    @Test
    void anInviteLetsOneKeyJoinAndTheSignedListFollows() {
        rules(Mode.MANAGED, Audience.ANYONE);
        String relayKey = information().get("self").asText();
        try (TestClient owner = RELAY.connect();
                TestClient client = RELAY.connect().as(ada).as(bo)) {
            assertThat(owner.ask("{'kinds':[28935]}").ending()).startsWith("auth-required: ");
            assertThat(client.ask("{'kinds':[28935]}").ending()).startsWith("restricted: ");
            Event invite = owner.as(OWNER).query("{'kinds':[28935]}").get(0);
            EventIds.verify(invite);
            assertThat(invite.pubkey()).isEqualTo(relayKey);
            String code = invite.tag("claim").orElseThrow();
            owner.subscribe("requests", "{'kinds':[28934,28936]}");

            assertThat(client.publish(join(ada, "guess")).message()).startsWith("restricted: ");
            assertThat(client.publish(ada.event(Author.now() - 3600, Kinds.JOIN_REQUEST, "", "claim|" + code))
                            .message())
                    .startsWith("invalid: ");
            assertThat(client.publish(join(ada, code)))
                    .isEqualTo(new TestClient.Ok(true, "info: welcome to this relay"));
            stored(ada.note("hello"));
            assertThat(client.publish(join(ada, code)).message()).startsWith("duplicate: ");
            assertThat(client.publish(join(bo, code)).message()).startsWith("restricted: ");

            manage("createrole", "miller", "Miller", "grinds", 37, 1);
            manage("editrole", "miller", "Head miller", "", 38, 2);
            manage("assignrole", ada.pubkey(), "miller");
            Filter own = Filter.ALL.withAuthors(List.of(relayKey));
            Supplier<List<List<String>>> members =
                    () -> owner.query(own.withKinds(List.of(13534))).get(0).tags();
            eventually(() -> members.get().contains(List.of("member", ada.pubkey(), "miller")));
            assertThat(owner.query(own.withKinds(List.of(33534))).get(0).tags().toString())
                    .isEqualTo("[[-], [d, miller], [label, Head miller], [color, 38], [order, 2]]");
            manage("unassignrole", ada.pubkey(), "miller");
            manage("deleterole", "miller");
            eventually(() -> members.get().contains(List.of("member", ada.pubkey())));
            assertThat(owner.query(own.withKinds(List.of(33534)))).isEmpty();

            Event leave = ada.event(Author.now(), Kinds.LEAVE_REQUEST, "", "-");
            assertThat(publish(leave)).startsWith("false auth-required: ");
            assertThat(client.publish(leave).accepted()).isTrue();
            assertThat(publish(ada.note("gone"))).startsWith("false restricted: ");
            eventually(() -> !members.get().toString().contains(ada.pubkey()));
            assertThat(owner.liveSoFar("requests")).isEmpty();
            RELAY.node()
                    .moderation()
                    .audit()
                    .read(entry -> assertThat(entry.toString()).doesNotContain(code));
        }
    }

    @Test
    void aStrangerWhoMayWriteIsWelcomedAndNothingIsRecorded() {
        rules(Mode.OPEN, Audience.MEMBERS);
        try (TestClient client = RELAY.connect().as(ada)) {
            assertThat(client.publish(ada.event(Author.now(), Kinds.JOIN_REQUEST, "")))
                    .isEqualTo(new TestClient.Ok(
                            true, "info: you may write here without an invite, but only members may read"));
            assertThat(client.publish(join(ada, "guess")).accepted()).isTrue();

            assertThat(client.ask("{}").ending()).startsWith("restricted: ");
        }
        RELAY.node()
                .moderation()
                .audit()
                .read(entry -> assertThat(entry.toString()).doesNotContain(ada.pubkey()));
    }

    @Test
    void joinsThatAreSentTogetherUseOneInvite() {
        rules(Mode.MANAGED, Audience.ANYONE);
        List<String> codes = Stream.generate(
                        () -> manage("createinvite").get("code").asText())
                .limit(2)
                .toList();
        List<Event> joins = List.of(join(ada, codes.get(0)), join(ada, codes.get(1)));
        try (TestClient client = RELAY.connect().as(ada).as(bo)) {
            joins.forEach(client::send);

            assertThat(joins).allMatch(join -> client.ok(join.id()).accepted());
            assertThat(client.publish(join(bo, codes.get(1))).accepted()).isTrue();
        }
    }

    @Test
    void eachChangeOfMembershipIsAnnouncedAndDatedAfterTheLast() {
        rules(Mode.MANAGED, Audience.ANYONE);
        try (TestClient client = RELAY.connect().as(ada);
                TestClient watcher = RELAY.connect()) {
            client.publish(join(ada, manage("createinvite").get("code").asText()));
            client.publish(ada.event(Author.now(), Kinds.LEAVE_REQUEST, "", "-"));
            Stream.of(
                            "allowreader",
                            "allowpubkey",
                            "banpubkey",
                            "unbanpubkey",
                            "unallowpubkey",
                            "grantadmin",
                            "revokeadmin",
                            "banpubkey")
                    .forEach(method -> manage(method, ada.pubkey()));

            List<Event> newestFirst = watcher.query("{'kinds':[8000,8001],'#p':['%s']}".formatted(ada.pubkey()));
            assertThat(newestFirst)
                    .extracting(Event::kind)
                    .containsExactly(8001, 8000, 8001, 8000, 8001, 8000, 8001, 8000);
            assertThat(newestFirst).extracting(Event::createdAt).doesNotHaveDuplicates();
            assertThat(newestFirst)
                    .extracting(Event::pubkey)
                    .containsOnly(information().get("self").asText());
            assertThat(newestFirst)
                    .extracting(Event::tags)
                    .containsOnly(List.of(List.of("-"), List.of("p", ada.pubkey())));
        }
    }

    @Test
    void aMemberRelaysWhatOnlyTheModeKeptOut() {
        rules(new AccessRules(OWNER.pubkey(), Mode.MANAGED, Audience.ANYONE, 0, 0, "", 2000, Set.of(9735), true));
        Author member = at(Level.WRITE);
        Author banned = at(Level.BANNED);
        Event quoted = ada.note("worth keeping");
        assertThat(publish(quoted)).startsWith("false auth-required: ");
        try (TestClient client = RELAY.connect().as(member)) {
            client.store(quoted);

            assertThat(client.publish(banned.note("banned")).message()).startsWith("blocked: ");
            assertThat(client.publish(ada.note("protected", "-")).message()).contains("only its author");
        }
        assertThat(GuardedRelay.WEB
                        .signed(member, "POST", "/api/events", EventJson.toText(bo.note("by HTTP")))
                        .status())
                .isEqualTo(201);
        stored(ada.event(Author.now(), 9735, "", "p|" + member.pubkey()));
        assertThat(publish(banned.event(Author.now(), 9735, "", "p|" + member.pubkey())))
                .startsWith("false blocked: ");
    }

    @Test
    void whatAClosedRelayWouldTakeUsesNoQuota() {
        rules(new AccessRules(OWNER.pubkey(), Mode.CURATING, Audience.ANYONE, 1, 0, "", 2000, Set.of(9735), true));
        stored(ada.note("the only one today"));

        stored(ada.event(Author.now(), 9735, "", "p|" + OWNER.pubkey()));
        try (TestClient client = RELAY.connect().as(OWNER)) {
            client.store(ada.note("quoted"));
        }
        assertThat(publish(ada.event(Author.now(), 9735, "", "p|" + bo.pubkey())))
                .startsWith("false rate-limited: ");
    }

    @Test
    void aStrangerWaitsForRepliesUntilItIsBanned() {
        rules(new AccessRules(OWNER.pubkey(), Mode.MANAGED, Audience.MEMBERS, 0, 0, "", 2000, Set.of(24133), false));
        Filter replies = Filter.ALL.withKinds(List.of(24133)).withTag("p", List.of(ada.pubkey()));
        try (TestClient client = RELAY.connect().as(ada);
                Stream<String> stream =
                        ReadPaths.stream(ada, FilterJson.write(replies).toString())) {
            client.subscribe("replies", replies);
            manage("createinvite");
            client.as(ada);
            Event reply = stored(OWNER.event(Author.now(), 24133, "signed", "p|" + ada.pubkey()));

            assertThat(client.live("replies")).isEqualTo(reply);
            assertThat(stream.anyMatch(line -> line.contains(reply.id()))).isTrue();

            manage("banpubkey", ada.pubkey());
            assertThat(client.next("replies", "CLOSED").get(2).asText()).startsWith("blocked: ");
        }
    }

    @Test
    void aJoinWithNoCodeIsToldThatItNeedsOne() {
        rules(Mode.MANAGED, Audience.ANYONE);
        try (TestClient client = RELAY.connect().as(ada)) {
            assertThat(client.publish(ada.event(Author.now(), Kinds.JOIN_REQUEST, ""))
                            .message())
                    .startsWith("restricted: joining needs an invite");
        }
    }

    @Test
    void anInviteExpiresOrIsRevoked() {
        rules(Mode.MANAGED, Audience.ANYONE);
        JsonNode brief = manage("createinvite", 1);
        String revoked = manage("createinvite").get("code").asText();
        manage("revokeinvite", revoked);
        eventually(() -> Author.now() >= brief.get("expires_at").asLong());
        try (TestClient client = RELAY.connect().as(ada)) {
            assertThat(client.publish(join(ada, brief.get("code").asText())).message())
                    .contains("restricted: ", "expired");
            assertThat(client.publish(join(ada, revoked)).message()).contains("restricted: ", "invalid");
        }
    }

    private static Event join(Author author, String code) {
        return author.event(Author.now(), Kinds.JOIN_REQUEST, "", "-", "claim|" + code);
    }
}

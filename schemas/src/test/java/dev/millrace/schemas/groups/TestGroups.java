package dev.millrace.schemas.groups;

import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Origin;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Groups that a test changes, each change by way of its record on the control topic. The group's id is {@code g}. */
final class TestGroups {
    static final long NOW = 1_000_000;
    static final Author ADMIN = Author.named("admin");
    static final Author MEMBER = Author.named("member");
    static final Author STRANGER = Author.named("stranger");

    Groups groups;

    TestGroups(Groups empty) {
        groups = empty.with(List.of(new GroupRules(true, false, 1000).toChange()));
    }

    static Event event(long createdAt, Author author, int kind, String... tags) {
        return author.event(
                createdAt,
                kind,
                "",
                Stream.concat(Stream.of("h|g"), Stream.of(tags)).toArray(String[]::new));
    }

    void apply(ControlChange change) {
        groups = groups.with(List.of(change));
    }

    Gate gate() {
        return new Gate(groups, key -> false, NOW);
    }

    Group group() {
        return groups.find("g").orElseThrow();
    }

    Event act(Author author, int kind, String... tags) {
        Event act = event(NOW, author, kind, tags);
        apply(gate().decide(act).toProposal());
        return act;
    }

    /** Ends an opening, at a relay that holds these events. */
    void finishOpening(List<Event> held) {
        apply(group().opened(
                        held.stream()
                                .filter(group().privateEvents()::matches)
                                .sorted(Comparator.comparingLong(Event::createdAt)
                                        .reversed())
                                .map(event -> Map.entry(event.createdAt(), event.id()))
                                .iterator(),
                        NOW)
                .toProposal());
    }

    boolean shows(Author reader, Event event) {
        return new Visibility(groups.restrictions(Set.of(reader.pubkey()))).shows(event);
    }

    String refusal(Event event, Origin origin) {
        return assertThrows(Refused.class, () -> gate().check(event, origin)).getMessage();
    }
}

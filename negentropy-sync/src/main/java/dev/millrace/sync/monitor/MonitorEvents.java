package dev.millrace.sync.monitor;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Rules;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.LocalRelay;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * Reads and publishes the NIP-66 events under the relay's own key. Each method blocks, and throws {@link Refused} if
 * the local relay refuses the read or the write.
 */
record MonitorEvents(LocalRelay local) {
    private static final int ANNOUNCEMENT_KIND = 10_166;
    private static final Duration LIFETIME = CheckSchedule.CHECK_INTERVAL.multipliedBy(3);
    private static final Source RELAY = new Source(Origin.RELAY, "", Set.of());
    private static final Verdict TIMED_OUT = Outcome.ERROR.because("the pipeline is slow");
    private static final long SUBMIT_TIMEOUT_SECONDS = 3;

    record StoredRecord(String identifier, String id, long createdAt, long expiresAt) {}

    /** The monitor's stored records. Records with no expiration were not made by the monitor, and are ignored. */
    List<StoredRecord> storedRecords() {
        List<StoredRecord> stored = new ArrayList<>();
        try (Snapshot snapshot = local.store().snapshot()) {
            snapshot.scan(ownEventsFilter(PeerRecord.KIND), Visibility.EVERYTHING)
                    .forEachRemaining(hit -> {
                        Event event = hit.event();
                        if (event.expiresAt() != Event.NEVER) {
                            stored.add(new StoredRecord(
                                    event.tag("d").orElse(""), event.id(), event.createdAt(), event.expiresAt()));
                        }
                    });
        }
        return stored;
    }

    /** Omits the last tags, or the NIP-11 document, if the event would exceed this relay's own limits. */
    void publish(PeerRecord record, Instant now) {
        Rules rules = local.control().state().rules();
        List<List<String>> tags =
                record.tags().stream().limit(Math.max(1, rules.maxTags() - 1)).toList();
        long until = now.plus(LIFETIME).getEpochSecond();
        Event whole = sign(now, PeerRecord.KIND, tags, record.content(), until);
        boolean fits = EventJson.write(whole).length <= rules.maxEventBytes();
        submit(fits ? whole : sign(now, PeerRecord.KIND, tags, "", until));
    }

    /** Publishes a kind 5, so that copies on other relays are deleted too. It expires when the record would. */
    void delete(StoredRecord record, Instant now) {
        if (record.expiresAt() > now.getEpochSecond() + SUBMIT_TIMEOUT_SECONDS) {
            List<List<String>> tags = List.of(List.of("e", record.id()), List.of("k", "" + PeerRecord.KIND));
            submit(sign(now, Kinds.DELETION, tags, "", record.expiresAt()));
        }
    }

    /** Publishes the kind 10166, unless a recent one says the same. */
    void announce(Duration timeout, Instant now) {
        List<List<String>> tags = List.of(
                List.of("frequency", Long.toString(CheckSchedule.CHECK_INTERVAL.toSeconds())),
                List.of("timeout", Long.toString(timeout.toMillis())),
                List.of("c", "open"),
                List.of("c", "read"),
                List.of("c", "nip11"));
        Filter recent = ownEventsFilter(ANNOUNCEMENT_KIND)
                .withSince(now.minus(CheckSchedule.CHECK_INTERVAL).getEpochSecond());
        List<Event> stored;
        try (Snapshot snapshot = local.store().snapshot()) {
            stored = snapshot.events(recent.withLimit(1), Visibility.EVERYTHING);
        }
        if (stored.stream().noneMatch(event -> event.tags().containsAll(tags))) {
            submit(sign(now, ANNOUNCEMENT_KIND, tags, "", now.plus(LIFETIME).getEpochSecond()));
        }
    }

    private Event sign(Instant now, int kind, List<List<String>> tags, String content, long expiresAt) {
        List<List<String>> all = new ArrayList<>(tags);
        all.add(List.of("expiration", Long.toString(expiresAt)));
        return key().sign(now.getEpochSecond(), kind, all, content);
    }

    private void submit(Event event) {
        Verdict verdict = local.intake()
                .submit(new Request.Publish(Unverified.of(event), RELAY))
                .completeOnTimeout(TIMED_OUT, SUBMIT_TIMEOUT_SECONDS, TimeUnit.SECONDS)
                .join();
        if (!verdict.outcome().ok()) {
            throw new Refused(verdict.outcome(), verdict.reason());
        }
    }

    private Filter ownEventsFilter(int kind) {
        return Filter.ALL.withKinds(List.of(kind)).withAuthors(List.of(key().pubkey()));
    }

    private SecretKey key() {
        return local.control().state().identity().orElseThrow();
    }
}

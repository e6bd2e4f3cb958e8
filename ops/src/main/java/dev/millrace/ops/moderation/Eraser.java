package dev.millrace.ops.moderation;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/** Has the validator erase what the index finds. An erased event's id stays out. Safe on any thread. */
public final class Eraser {
    /** Small, so that clients' events do not wait long behind them. */
    private static final int BATCH = 256;

    private final EventStore store;
    private final Intake intake;
    private final Control control;
    private volatile boolean stopped;

    Eraser(EventStore store, Intake intake, Control control) {
        this.store = store;
        this.intake = intake;
        this.control = control;
    }

    /** Erases the newest matches up to the filter's limit, or all, hidden or not. Returns how many. */
    public long erase(Filter filter) {
        return erase(filter, Visibility.EVERYTHING, Cause.MODERATED, () -> true);
    }

    /** The same, among those that a visibility shows. */
    @Internal
    public long erase(Filter filter, Visibility among, Cause cause) {
        return erase(filter, among, cause, () -> true);
    }

    /** Erases the banned events, which are hidden already. */
    void eraseBanned(Permissions permissions) {
        Set<String> banned = permissions.entries(Register.BANNED_EVENTS).keySet();
        if (!banned.isEmpty()) {
            erase(Filter.ALL.withIds(banned));
        }
    }

    /** Erases events that are past their retention. It asks before each batch whether the rule still holds. */
    void eraseOutlived(Filter filter, Visibility among, BooleanSupplier ruleHolds) {
        erase(filter, among, Cause.RETENTION, ruleHolds);
    }

    /** Makes an erasure that is under way give up. */
    public void stop() {
        stopped = true;
    }

    private long erase(Filter filter, Visibility among, Cause cause, BooleanSupplier wanted) {
        long limit = filter.limit().isPresent() ? filter.limit().getAsInt() : Long.MAX_VALUE;
        long erased = 0;
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> hits = snapshot.scan(filter, among);
            while (hits.hasNext() && erased < limit && wanted.getAsBoolean()) {
                List<Request.Erase> batch = new ArrayList<>();
                for (; batch.size() < BATCH && hits.hasNext() && erased < limit; erased++) {
                    Snapshot.Hit hit = hits.next();
                    batch.add(new Request.Erase(hit.id(), authorOf(hit), cause));
                }
                submit(batch);
            }
        }
        return erased;
    }

    /** Reads no further than the key, since a parsed event can be over ten times the size of its JSON. */
    static String authorOf(Snapshot.Hit hit) {
        try (JsonParser parser = Json.parser(hit.json())) {
            parser.nextToken();
            while (!requireNonNull(parser.nextFieldName()).equals("pubkey")) {
                parser.nextToken();
                parser.skipChildren();
            }
            return parser.nextTextValue();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void submit(List<Request.Erase> batch) {
        if (stopped) {
            throw new Refused(Outcome.ERROR, "the relay is stopping");
        }
        Permissions permissions = control.state().permissions();
        List<ControlChange> pardons = batch.stream()
                .filter(erase -> permissions.lists(Register.ALLOWED_EVENTS, erase.id()))
                .map(erase -> Register.ALLOWED_EVENTS.remove(erase.id()))
                .toList();
        if (!pardons.isEmpty()) {
            control.write(pardons).join(); // Or they could come back.
        }
        for (CompletableFuture<Verdict> answer :
                batch.stream().map(intake::submit).toList()) {
            if (!answer.join().outcome().ok()) {
                throw new Refused(
                        Outcome.ERROR, "not all is erased yet: " + answer.join().reason());
            }
        }
    }
}

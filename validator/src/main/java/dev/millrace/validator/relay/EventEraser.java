package dev.millrace.validator.relay;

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

/**
 * Submits an erase request for each event that the index finds. An erased event is refused if it is sent again. Safe on
 * any thread.
 */
@Internal
public final class EventEraser {
    /** Small, so that clients' events do not wait long behind them. */
    private static final int BATCH_SIZE = 256;

    private final EventStore store;
    private final Intake intake;
    private final Control control;
    private volatile boolean stopped;

    public EventEraser(EventStore store, Intake intake, Control control) {
        this.store = store;
        this.intake = intake;
        this.control = control;
    }

    /** Erases the newest matches up to the filter's limit, or all, hidden or not. Returns how many. */
    public long erase(Filter filter) {
        return erase(filter, Visibility.EVERYTHING, Cause.MODERATED, () -> true);
    }

    /** The same, among those that a visibility shows. */
    public long erase(Filter filter, Visibility visibility, Cause cause) {
        return erase(filter, visibility, cause, () -> true);
    }

    /** Erases the banned events, which are hidden already. */
    public void eraseBanned(Permissions permissions) {
        Set<String> banned = permissions.entries(Register.BANNED_EVENTS).keySet();
        if (!banned.isEmpty()) {
            erase(Filter.ALL.withIds(banned));
        }
    }

    /** Erases events that are past their retention. It checks before each batch that the rule still applies. */
    public void erasePastRetention(Filter filter, Visibility visibility, BooleanSupplier ruleStillApplies) {
        erase(filter, visibility, Cause.RETENTION, ruleStillApplies);
    }

    /** Aborts an erasure that is under way. */
    public void stop() {
        stopped = true;
    }

    private long erase(Filter filter, Visibility visibility, Cause cause, BooleanSupplier shouldContinue) {
        long limit = filter.limit().isPresent() ? filter.limit().getAsInt() : Long.MAX_VALUE;
        long erased = 0;
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> hits = snapshot.scan(filter, visibility);
            while (hits.hasNext() && erased < limit && shouldContinue.getAsBoolean()) {
                List<Request.Erase> batch = new ArrayList<>();
                for (; batch.size() < BATCH_SIZE && hits.hasNext() && erased < limit; erased++) {
                    Snapshot.Hit hit = hits.next();
                    batch.add(new Request.Erase(hit.id(), authorOf(hit), cause));
                }
                submit(batch);
            }
        }
        return erased;
    }

    /** Parses only as far as the pubkey, since a parsed event can be over ten times the size of its JSON. */
    public static String authorOf(Snapshot.Hit hit) {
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
        List<ControlChange> allowListRemovals = batch.stream()
                .filter(erase -> permissions.lists(Register.ALLOWED_EVENTS, erase.id()))
                .map(erase -> Register.ALLOWED_EVENTS.remove(erase.id()))
                .toList();
        if (!allowListRemovals.isEmpty()) {
            control.write(allowListRemovals).join(); // Otherwise they could be published again.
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

package dev.millrace.ops.moderation;

import dev.millrace.schemas.access.BanList;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Topics;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.Intake;
import dev.millrace.schemas.node.Snapshot;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Copies the followed mute lists from the index to the control topic, where every validator and reader sees them as
 * bans. It is idempotent, so any node may run it at any time. It runs on the moderation thread.
 */
record SharedBans(EventStore store, Intake intake, Topics topics, Control control, AuditLog audit) {
    private static final Logger LOG = LoggerFactory.getLogger(SharedBans.class);

    /** This many keys fit in a record of under a megabyte. */
    private static final int MAX_KEYS_PER_LIST = 15_000;

    private static final int MAX_TOTAL_KEYS = 50_000;
    private static final int MAX_AUDITED_KEYS = 20;
    private static final long INDEX_TIMEOUT_SECONDS = 3;
    private static final Verdict INDEX_BEHIND = Outcome.ERROR.because("the index may be behind the log; try again");

    /** The author's ban list on the control topic. Empty if there is none. */
    static Optional<BanList> storedList(Permissions permissions, String author) {
        return Optional.ofNullable(permissions.entries(Register.LISTED_BANS).get(author))
                .map(BanList::new);
    }

    /** Throws {@link Refused} while the index or the log is not ready. */
    void refresh() {
        Permissions permissions = control.state().permissions();
        List<ControlChange> orphanRemovals = permissions.entries(Register.LISTED_BANS).keySet().stream()
                .filter(author -> !permissions.lists(Register.BAN_LISTS, author))
                .map(Register.LISTED_BANS::remove)
                .toList();
        if (!orphanRemovals.isEmpty()) {
            control.write(orphanRemovals).join();
        }
        new TreeSet<>(permissions.entries(Register.BAN_LISTS).keySet()).forEach(this::refresh);
    }

    private void refresh(String author) {
        Optional<BanList> old = storedList(control.state().permissions(), author);
        Optional<BanList> indexed = indexedList(author, old);
        if (!indexed.equals(old) && old.isPresent() && !isLater(indexed, old.get())) {
            // Either the list is gone, or another node has seen a version that this one's index has yet to read.
            awaitIndex(author);
            indexed = indexedList(author, old);
        }
        if (!indexed.equals(old)
                && storedList(control.state().permissions(), author).equals(old)) {
            commitChange(author, old, indexed);
        }
    }

    /**
     * The author's ban list according to the index. The event is loaded only if the result would differ from
     * {@code old}.
     */
    private Optional<BanList> indexedList(String author, Optional<BanList> old) {
        int maxKeys = maxKeys(author);
        Filter filter = Filter.ALL.withKinds(List.of(Kinds.MUTE_LIST)).withAuthors(List.of(author));
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> hits = snapshot.scan(filter, Visibility.EVERYTHING);
            if (!hits.hasNext()) {
                return Optional.empty();
            }
            Snapshot.Hit hit = hits.next();
            return old.filter(list ->
                            list.id().equals(hit.id()) && list.takenCount() == Math.min(list.listedCount(), maxKeys))
                    .or(() -> Optional.of(BanList.of(hit.event(), maxKeys)));
        }
    }

    private int maxKeys(String author) {
        int others = control.state().permissions().entries(Register.LISTED_BANS).entrySet().stream()
                .filter(list -> !list.getKey().equals(author))
                .mapToInt(list -> new BanList(list.getValue()).takenCount())
                .sum();
        return Math.max(0, Math.min(MAX_KEYS_PER_LIST, MAX_TOTAL_KEYS - others));
    }

    private void awaitIndex(String author) {
        Verdict verdict = intake.submit(new Request.Probe(topics.partitionOf(author)))
                .completeOnTimeout(INDEX_BEHIND, INDEX_TIMEOUT_SECONDS, TimeUnit.SECONDS)
                .join();
        if (!verdict.outcome().ok()) {
            throw new Refused(verdict.outcome(), verdict.reason());
        }
    }

    private void commitChange(String author, Optional<BanList> old, Optional<BanList> indexed) {
        List<String> before = old.map(BanList::keys).orElse(List.of());
        List<String> after = indexed.map(BanList::keys).orElse(List.of());
        String cause = indexed.map(list -> "its list " + list.id()).orElse("its list is gone");
        List<Act> acts = new ArrayList<>();
        auditAction(author, "sharedunban", without(before, after), cause).ifPresent(acts::add);
        auditAction(author, "sharedban", without(after, before), cause).ifPresent(acts::add);
        List<ControlChange> change = List.of(indexed.map(list -> Register.LISTED_BANS.put(author, list.text()))
                .orElse(Register.LISTED_BANS.remove(author)));
        if (acts.isEmpty()) {
            control.write(change).join();
        }
        for (int i = 0; i < acts.size(); i++) {
            audit.commit(acts.get(i), i == acts.size() - 1 ? change : List.of());
        }
        indexed.filter(list -> list.takenCount() < list.listedCount())
                .ifPresent(list -> LOG.warn(
                        "Only the first {} of the {} keys that {} lists are banned: the limit is {} for a list, and {} for all",
                        list.takenCount(),
                        list.listedCount(),
                        author,
                        MAX_KEYS_PER_LIST,
                        MAX_TOTAL_KEYS));
    }

    /** The audit log only grows, so an entry names a few keys and counts the rest. */
    private static Optional<Act> auditAction(String author, String method, List<String> keys, String cause) {
        List<String> named = keys.subList(0, Math.min(keys.size(), MAX_AUDITED_KEYS));
        String rest = keys.size() > named.size() ? "and " + (keys.size() - named.size()) + " more; " : "";
        return keys.isEmpty() ? Optional.empty() : Optional.of(new Act(author, method, named, rest + cause));
    }

    private static boolean isLater(Optional<BanList> indexed, BanList old) {
        return indexed.filter(list -> list.createdAt() > old.createdAt()).isPresent();
    }

    private static List<String> without(List<String> keys, List<String> others) {
        Set<String> excluded = new HashSet<>(others);
        return keys.stream().filter(key -> !excluded.contains(key)).toList();
    }
}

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
 * Copies the followed mute lists from the index to the control topic, where every validator and reader sees them as bans.
 * It only compares and mends, so any node may run it at any time. It runs on the moderation thread.
 */
record SharedBans(EventStore store, Intake intake, Topics topics, Control control, AuditLog audit) {
    private static final Logger LOG = LoggerFactory.getLogger(SharedBans.class);

    /** So many fit in a record of under a megabyte. */
    private static final int MAX_KEYS_OF_A_LIST = 15_000;

    private static final int MAX_KEYS = 50_000;
    private static final int MAX_AUDITED_KEYS = 20;
    private static final long PATIENCE_SECONDS = 3;
    private static final Verdict BEHIND = Outcome.ERROR.because("the index may be behind the log; try again");

    /** Empty if no list of this key's is in force. */
    static Optional<BanList> taken(Permissions permissions, String author) {
        return Optional.ofNullable(permissions.entries(Register.LISTED_BANS).get(author))
                .map(BanList::new);
    }

    /** Throws {@link Refused} while the index or the log is not ready. */
    void refresh() {
        Permissions permissions = control.state().permissions();
        List<ControlChange> leftOver = permissions.entries(Register.LISTED_BANS).keySet().stream()
                .filter(author -> !permissions.lists(Register.BAN_LISTS, author))
                .map(Register.LISTED_BANS::remove)
                .toList();
        if (!leftOver.isEmpty()) {
            control.write(leftOver).join();
        }
        new TreeSet<>(permissions.entries(Register.BAN_LISTS).keySet()).forEach(this::refresh);
    }

    private void refresh(String author) {
        Optional<BanList> old = taken(control.state().permissions(), author);
        Optional<BanList> held = held(author, old);
        if (!held.equals(old) && old.isPresent() && !isLater(held, old.get())) {
            // Either the list is gone, or another node has seen a version that this one's index has yet to read.
            awaitIndex(author);
            held = held(author, old);
        }
        if (!held.equals(old) && taken(control.state().permissions(), author).equals(old)) {
            record(author, old, held);
        }
    }

    /** The event is read only if it would give something other than {@code old}. */
    private Optional<BanList> held(String author, Optional<BanList> old) {
        int room = room(author);
        Filter filter = Filter.ALL.withKinds(List.of(Kinds.MUTE_LIST)).withAuthors(List.of(author));
        try (Snapshot snapshot = store.snapshot()) {
            Iterator<Snapshot.Hit> hits = snapshot.scan(filter, Visibility.EVERYTHING);
            if (!hits.hasNext()) {
                return Optional.empty();
            }
            Snapshot.Hit hit = hits.next();
            return old.filter(list -> list.id().equals(hit.id()) && list.taken() == Math.min(list.listed(), room))
                    .or(() -> Optional.of(BanList.of(hit.event(), room)));
        }
    }

    private int room(String author) {
        int others = control.state().permissions().entries(Register.LISTED_BANS).entrySet().stream()
                .filter(list -> !list.getKey().equals(author))
                .mapToInt(list -> new BanList(list.getValue()).taken())
                .sum();
        return Math.max(0, Math.min(MAX_KEYS_OF_A_LIST, MAX_KEYS - others));
    }

    private void awaitIndex(String author) {
        Verdict verdict = intake.submit(new Request.Probe(topics.partitionOf(author)))
                .completeOnTimeout(BEHIND, PATIENCE_SECONDS, TimeUnit.SECONDS)
                .join();
        if (!verdict.outcome().ok()) {
            throw new Refused(verdict.outcome(), verdict.reason());
        }
    }

    private void record(String author, Optional<BanList> old, Optional<BanList> held) {
        List<String> before = old.map(BanList::keys).orElse(List.of());
        List<String> after = held.map(BanList::keys).orElse(List.of());
        String cause = held.map(list -> "its list " + list.id()).orElse("its list is gone");
        List<Act> acts = new ArrayList<>();
        act(author, "sharedunban", without(before, after), cause).ifPresent(acts::add);
        act(author, "sharedban", without(after, before), cause).ifPresent(acts::add);
        List<ControlChange> change = List.of(held.map(list -> Register.LISTED_BANS.put(author, list.text()))
                .orElse(Register.LISTED_BANS.remove(author)));
        if (acts.isEmpty()) {
            control.write(change).join();
        }
        for (int i = 0; i < acts.size(); i++) {
            audit.commit(acts.get(i), i == acts.size() - 1 ? change : List.of());
        }
        held.filter(list -> list.taken() < list.listed())
                .ifPresent(list -> LOG.warn(
                        "Only the first {} of the {} keys that {} lists are banned: the limit is {} for a list, and {} for all",
                        list.taken(),
                        list.listed(),
                        author,
                        MAX_KEYS_OF_A_LIST,
                        MAX_KEYS));
    }

    /** The audit log only grows, so an entry names a few keys and counts the rest. */
    private static Optional<Act> act(String author, String method, List<String> keys, String cause) {
        List<String> named = keys.subList(0, Math.min(keys.size(), MAX_AUDITED_KEYS));
        String rest = keys.size() > named.size() ? "and " + (keys.size() - named.size()) + " more; " : "";
        return keys.isEmpty() ? Optional.empty() : Optional.of(new Act(author, method, named, rest + cause));
    }

    private static boolean isLater(Optional<BanList> held, BanList old) {
        return held.filter(list -> list.createdAt() > old.createdAt()).isPresent();
    }

    private static List<String> without(List<String> keys, List<String> others) {
        Set<String> excluded = new HashSet<>(others);
        return keys.stream().filter(key -> !excluded.contains(key)).toList();
    }
}

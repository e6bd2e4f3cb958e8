package dev.millrace.sync.transfer;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.access.WriteAccess;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.sync.Direction;
import dev.millrace.sync.client.FilterText;
import dev.millrace.sync.negentropy.IdSet;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Says what a pass compares. The relay's policy narrows what it asks for: kinds, authors and ages that it would refuse are
 * not listed. What it holds outside those bounds, such as its own events, is still offered.
 */
final class PassPlan {
    /** Up to so many events are offered by their ids, which spares the peer from listing all that it has beside them. */
    private static final int MOST_BY_ID = 500;

    record Part(Filter filter, Direction direction) {
        /** The same from pass to pass, although the times move. */
        long key() {
            String timeless = FilterText.of(filter.withSince(0).withUntil(Long.MAX_VALUE));
            return ByteBuffer.wrap(Sha256.of(direction + timeless)).getLong();
        }
    }

    private final Contact contact;
    private final Permissions permissions;
    private final Direction direction;
    private final long now;
    private final Set<Part> deletions = new LinkedHashSet<>();
    private final Set<Part> others = new LinkedHashSet<>();

    private PassPlan(Contact contact) {
        this.contact = contact;
        permissions = contact.local().control().state().permissions();
        direction = contact.peer().direction();
        now = contact.nowSeconds();
    }

    /** Deletions come first, so that what they delete need not travel. */
    static List<Part> of(Contact contact) throws IOException {
        PassPlan plan = new PassPlan(contact);
        long oldest = contact.peer().oldest(contact.now());
        List<Filter> asGiven = new ArrayList<>();
        for (Filter given : contact.peer().filters()) {
            Filter wanted = Scope.unlimited(given).withSince(Math.max(given.since(), oldest));
            Filter taken = plan.direction.receives() ? plan.narrow(wanted) : wanted;
            if (plan.direction.receives()) {
                Filter older = Scope.unlimited(given).withUntil(Math.min(given.until(), taken.since() - 1));
                plan.addFollowedLists(older);
            }
            if (taken.equals(wanted)) {
                asGiven.add(wanted);
            } else {
                plan.addNarrowed(wanted, taken);
            }
        }
        Stream<Part> whole = Scope.of(asGiven).stream().map(filter -> new Part(filter, plan.direction));
        long latest = plan.now + contact.local().control().state().rules().maxFutureSeconds();
        return Stream.of(plan.deletions.stream(), whole, plan.others.stream())
                .flatMap(parts -> parts)
                .distinct()
                .map(part ->
                        new Part(part.filter().withUntil(Math.min(part.filter().until(), latest)), part.direction()))
                .filter(part -> canMatch(part.filter()))
                .toList();
    }

    /** A deletion erases even where the policy will not store it, so only retention narrows those. */
    private void addNarrowed(Filter wanted, Filter taken) throws IOException {
        long longestKept = loosest(Optional.empty(), permissions.policy()::keepSeconds);
        add(deletions, notOlderThan(longestKept, Scope.allDeletions(wanted)), direction);
        add(others, taken, direction);
        if (direction.sends() && taken.since() > wanted.since()) {
            offer(wanted.withUntil(Math.min(wanted.until(), taken.since() - 1)), contact.shared());
        }
        Filter recent = wanted.withSince(taken.since());
        if (direction.sends() && !taken.equals(recent)) {
            Filter covered = new Filter(
                    null, taken.authors(), taken.kinds(), Map.of(), 0, Long.MAX_VALUE, OptionalInt.empty(), "");
            List<Visibility.Restriction> rest = new ArrayList<>(contact.shared().restrictions());
            rest.add(new Visibility.Restriction(covered, List.of()));
            offer(recent, new Visibility(rest));
        }
    }

    /** Neither a window nor retention keeps them out. So what deletes them must come too, and after them. */
    private void addFollowedLists(Filter older) {
        Filter lists = followedLists(older);
        if (canMatch(lists)) {
            add(others, lists, Direction.DOWN);
            add(others, Scope.allDeletions(lists).withUntil(older.until()), Direction.DOWN);
        }
    }

    private Filter followedLists(Filter wanted) {
        return wanted.withKinds(Stream.of(Kinds.MUTE_LIST, Kinds.PEER_LIST)
                        .filter(kind -> wanted.kinds() == null || wanted.kinds().contains(kind))
                        .toList())
                .withAuthors(permissions.listAuthors().all().stream()
                        .filter(key ->
                                wanted.authors() == null || wanted.authors().contains(key))
                        .sorted()
                        .toList());
    }

    private void offer(Filter filter, Visibility visibility) throws IOException {
        Filter narrowest = contact.read(snapshot -> {
            IdSet held = IdSet.of(snapshot, filter, visibility);
            if (held.size() > MOST_BY_ID) {
                return filter;
            }
            List<String> ids = new ArrayList<>();
            held.items().forEachRemaining(item -> ids.add(Hex.encode(item.id())));
            return Filter.ALL.withIds(ids);
        });
        add(others, narrowest, Direction.UP);
    }

    private static void add(Set<Part> parts, Filter filter, Direction way) {
        Scope.inParts(filter).forEach(part -> parts.add(new Part(part, way)));
    }

    private Filter narrow(Filter wanted) {
        Policy policy = permissions.policy();
        Optional<Set<Integer>> kinds = Optional.ofNullable(wanted.kinds())
                .or(() -> policy.all().allowKinds().map(this::withAdminsKinds))
                .map(candidates -> candidates.stream()
                        .filter(new WriteAccess(permissions)::takesKind)
                        .collect(Collectors.toCollection(TreeSet::new)));
        Filter narrowed = kinds.filter(taken -> !taken.equals(wanted.kinds()))
                .map(wanted::withKinds)
                .orElse(wanted);
        Optional<List<String>> authors = policy.all()
                .allowKeys()
                .map(keys -> keys.stream()
                        .filter(key ->
                                wanted.authors() == null || wanted.authors().contains(key))
                        .sorted()
                        .toList())
                .filter(keys -> wanted.authors() == null
                        || keys.size() < wanted.authors().size());
        return notOlderThan(
                loosest(kinds, this::greatestAge),
                authors.map(narrowed::withAuthors).orElse(narrowed));
    }

    private Set<Integer> withAdminsKinds(Set<Integer> allowed) {
        return Stream.concat(
                        allowed.stream(),
                        permissions.entries(Register.ALLOWED_KINDS).keySet().stream()
                                .map(Integer::valueOf))
                .collect(Collectors.toSet());
    }

    private long greatestAge(int kind) {
        Policy policy = permissions.policy();
        long ofKind = policy.kinds().getOrDefault(kind, policy.all()).maxAgeSeconds();
        return Math.min(policy.keepSeconds(kind), Math.min(policy.all().maxAgeSeconds(), ofKind));
    }

    /** The greatest age that any of the kinds may have. A kind of -1 has no rule of its own, and stands for all such. */
    private long loosest(Optional<Set<Integer>> kinds, IntToLongFunction age) {
        return kinds.map(Set::stream)
                .orElseGet(() -> Stream.concat(Stream.of(-1), permissions.policy().kinds().keySet().stream()))
                .mapToLong(age::applyAsLong)
                .max()
                .orElse(Policy.UNLIMITED);
    }

    private Filter notOlderThan(long seconds, Filter filter) {
        return filter.withSince(Math.max(filter.since(), now - seconds));
    }

    private static boolean canMatch(Filter filter) {
        return filter.since() <= filter.until()
                && (filter.ids() == null || filter.ids().size() > 0)
                && (filter.authors() == null || filter.authors().size() > 0)
                && (filter.kinds() == null || !filter.kinds().isEmpty());
    }
}

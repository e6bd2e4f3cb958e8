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
 * Computes the filters that a pass compares. Downloads are narrowed by the relay's policy: kinds, authors and ages that
 * it would refuse are not requested. Stored events outside those bounds, such as the relay's own, are still offered.
 */
final class PassPlan {
    /** Up to this many events are offered by an ids filter, so that the peer need not list its other matches. */
    private static final int MAX_OFFERED_BY_ID = 500;

    record Part(Filter filter, Direction direction) {
        /** A hash that ignores the time bounds, so it is stable across passes. */
        long key() {
            String withoutTimeBounds = FilterText.of(filter.withSince(0).withUntil(Long.MAX_VALUE));
            return ByteBuffer.wrap(Sha256.of(direction + withoutTimeBounds)).getLong();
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

    /** Deletions come first, so that their targets need not be transferred. */
    static List<Part> of(Contact contact) throws IOException {
        PassPlan plan = new PassPlan(contact);
        long oldest = contact.peer().windowStart(contact.now());
        List<Filter> unnarrowed = new ArrayList<>();
        for (Filter configured : contact.peer().filters()) {
            Filter wanted = SyncFilters.withoutLimit(configured).withSince(Math.max(configured.since(), oldest));
            Filter accepted = plan.direction.receives() ? plan.narrow(wanted) : wanted;
            if (plan.direction.receives()) {
                Filter older = SyncFilters.withoutLimit(configured)
                        .withUntil(Math.min(configured.until(), accepted.since() - 1));
                plan.addFollowedLists(older);
            }
            if (accepted.equals(wanted)) {
                unnarrowed.add(wanted);
            } else {
                plan.addNarrowed(wanted, accepted);
            }
        }
        Stream<Part> unnarrowedParts =
                SyncFilters.of(unnarrowed).stream().map(filter -> new Part(filter, plan.direction));
        long latest = plan.now + contact.local().control().state().rules().maxFutureSeconds();
        return Stream.of(plan.deletions.stream(), unnarrowedParts, plan.others.stream())
                .flatMap(parts -> parts)
                .distinct()
                .map(part ->
                        new Part(part.filter().withUntil(Math.min(part.filter().until(), latest)), part.direction()))
                .filter(part -> canMatch(part.filter()))
                .toList();
    }

    /** A deletion applies even if the policy will not store it, so only retention narrows the deletion filter. */
    private void addNarrowed(Filter wanted, Filter accepted) throws IOException {
        long maxRetentionSeconds = maxAgeAcross(Optional.empty(), permissions.policy()::keepSeconds);
        add(deletions, notOlderThan(maxRetentionSeconds, SyncFilters.allDeletions(wanted)), direction);
        add(others, accepted, direction);
        if (direction.sends() && accepted.since() > wanted.since()) {
            offer(wanted.withUntil(Math.min(wanted.until(), accepted.since() - 1)), contact.sharedVisibility());
        }
        Filter recent = wanted.withSince(accepted.since());
        if (direction.sends() && !accepted.equals(recent)) {
            Filter covered = new Filter(
                    null, accepted.authors(), accepted.kinds(), Map.of(), 0, Long.MAX_VALUE, OptionalInt.empty(), "");
            List<Visibility.Restriction> rest =
                    new ArrayList<>(contact.sharedVisibility().restrictions());
            rest.add(new Visibility.Restriction(covered, List.of()));
            offer(recent, new Visibility(rest));
        }
    }

    /** Followed lists are exempt from the window and from retention. So their deletions are fetched too, after them. */
    private void addFollowedLists(Filter older) {
        Filter lists = followedLists(older);
        if (canMatch(lists)) {
            add(others, lists, Direction.DOWN);
            add(others, SyncFilters.allDeletions(lists).withUntil(older.until()), Direction.DOWN);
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
            IdSet stored = IdSet.of(snapshot, filter, visibility);
            if (stored.size() > MAX_OFFERED_BY_ID) {
                return filter;
            }
            List<String> ids = new ArrayList<>();
            stored.items().forEachRemaining(item -> ids.add(Hex.encode(item.id())));
            return Filter.ALL.withIds(ids);
        });
        add(others, narrowest, Direction.UP);
    }

    private static void add(Set<Part> parts, Filter filter, Direction partDirection) {
        SyncFilters.splitByAuthors(filter).forEach(part -> parts.add(new Part(part, partDirection)));
    }

    private Filter narrow(Filter wanted) {
        Policy policy = permissions.policy();
        Optional<Set<Integer>> kinds = Optional.ofNullable(wanted.kinds())
                .or(() -> policy.all().allowKinds().map(this::withAdminAllowedKinds))
                .map(candidates -> candidates.stream()
                        .filter(new WriteAccess(permissions)::acceptsKind)
                        .collect(Collectors.toCollection(TreeSet::new)));
        Filter narrowed = kinds.filter(accepted -> !accepted.equals(wanted.kinds()))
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
                maxAgeAcross(kinds, this::maxAcceptedAge),
                authors.map(narrowed::withAuthors).orElse(narrowed));
    }

    private Set<Integer> withAdminAllowedKinds(Set<Integer> allowed) {
        return Stream.concat(
                        allowed.stream(),
                        permissions.entries(Register.ALLOWED_KINDS).keySet().stream()
                                .map(Integer::valueOf))
                .collect(Collectors.toSet());
    }

    private long maxAcceptedAge(int kind) {
        Policy policy = permissions.policy();
        long kindMaxAge = policy.kinds().getOrDefault(kind, policy.all()).maxAgeSeconds();
        return Math.min(policy.keepSeconds(kind), Math.min(policy.all().maxAgeSeconds(), kindMaxAge));
    }

    /** The greatest age that any of the kinds may have. Kind -1 represents all kinds that have no rule of their own. */
    private long maxAgeAcross(Optional<Set<Integer>> kinds, IntToLongFunction age) {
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

package dev.millrace.schemas.groups;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Refused;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Group migration: rebuilds the state of a group that was imported from another relay, by replaying its moderation
 * events. It keeps one of them in memory at a time, since each may be megabytes long. One thread owns it.
 */
public final class Adoption {
    /** The order of kinds within one second, where the real order is unknown. It errs towards privacy and removal. */
    private static final List<Integer> ORDER = List.of(
            GroupKinds.CREATE,
            GroupKinds.PUT_USER,
            GroupKinds.INVITE,
            GroupKinds.JOIN,
            GroupKinds.EDIT,
            GroupKinds.PIN,
            GroupKinds.DELETE_EVENT,
            GroupKinds.LEAVE,
            GroupKinds.REMOVE_USER,
            GroupKinds.DELETE);

    /**
     * How much later than the group's opening a private message may be dated: the opening may be backdated by an hour,
     * and the message dated ahead.
     */
    private static final long MAX_SKEW_SECONDS = 2 * Gate.MAX_AGE_SECONDS;

    private record Step(long createdAt, int rank, int netFlagsSet, boolean isCreation, Supplier<Event> action) {}

    private final String id;
    private final String creator;
    private final Optional<String> oldRelay;
    private final List<Step> steps = new ArrayList<>();

    /** {@code oldRelay} is the key whose notices say who joined and left. */
    @Internal
    public Adoption(String id, String creator, Optional<String> oldRelay) {
        this.id = id;
        this.creator = creator;
        this.oldRelay = oldRelay;
    }

    /**
     * The adopted group, as the next version of whatever this relay has under the id. Disallowed actions are skipped.
     */
    public static Group of(String id, String creator, List<Event> actions, Groups groups) {
        Adoption adoption = new Adoption(id, creator, Optional.empty());
        actions.forEach(action -> adoption.add(() -> action));
        return adoption.replay(groups, Instant.now().getEpochSecond());
    }

    /** Takes the actions in any order. Each is read here, and again in {@link #replay}. */
    @Internal
    public void add(Supplier<Event> source) {
        Event action = source.get();
        if (ORDER.contains(action.kind()) && action.tagValues("h").equals(List.of(id))) {
            boolean joined = isNotice(action) && action.kind() == GroupKinds.PUT_USER;
            steps.add(new Step(
                    action.createdAt(),
                    ORDER.indexOf(joined ? GroupKinds.JOIN : action.kind()),
                    GroupFlag.setBy(action).size() - GroupFlag.clearedBy(action).size(),
                    action.kind() == GroupKinds.CREATE && action.pubkey().equals(creator),
                    source));
        }
    }

    /** As {@link #of}. */
    @Internal
    public Group replay(Groups groups, long nowSeconds) {
        Optional<Group> existing = groups.find(id);
        if (existing.filter(Group::isDeleted).isPresent()) {
            throw Refused.invalid("that group was deleted here");
        }
        List<Step> ordered = steps.stream()
                .sorted(Comparator.comparingLong(Step::createdAt)
                        .thenComparing(Step::rank)
                        .thenComparing(Step::netFlagsSet))
                .dropWhile(step -> !step.isCreation)
                .toList();
        if (ordered.isEmpty()) {
            throw Refused.invalid(
                    "the relay holds no kind 9007 by which that key creates that group; import its events first");
        }
        // The event that made it private may be missing, or be by an admin of the old relay.
        Set<GroupFlag> withheldFlags =
                groups.withheld().find(id).map(WithheldGroup::flags).orElse(Set.of());
        Event creation = ordered.get(0).action.get();
        Group group = GroupAction.create(id, creation).withPrivacy(withheldFlags, PrivateHistory.NONE);
        for (Step step : ordered.subList(1, ordered.size())) {
            group = group.isDeleted() ? group : applyIfAllowed(group, step.action.get(), nowSeconds);
        }
        boolean placeholder = existing.filter(hosted -> hosted.version == 1 && !hosted.remembers(creation))
                .isPresent();
        if (existing.isPresent() && !placeholder && !group.isDeleted()) {
            group = group.withPrivacy(GroupFlag.where(existing.get().metadata::has), existing.get().privateHistory);
        }
        return groups.checkCapacityFor(
                group.withVersion(existing.map(Group::version).orElse(0L) + 1));
    }

    private Group applyIfAllowed(Group group, Event action, long nowSeconds) {
        long privateHistoryEnd = action.createdAt() < nowSeconds - MAX_SKEW_SECONDS
                ? action.createdAt() + MAX_SKEW_SECONDS
                : Event.NEVER;
        try {
            return isNotice(action)
                    ? GroupAction.applyNotice(group, action)
                    : GroupAction.apply(group, action, false, privateHistoryEnd);
        } catch (Refused notAllowed) {
            return group;
        }
    }

    private boolean isNotice(Event action) {
        return oldRelay.filter(action.pubkey()::equals).isPresent()
                && (action.kind() == GroupKinds.PUT_USER || action.kind() == GroupKinds.REMOVE_USER);
    }
}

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
 * Works out a group that was moved in from another relay, by replaying its moderation events. It holds one of them at a
 * time, since each may be megabytes long. One thread owns it.
 */
public final class Adoption {
    /** The order within a second is lost. This one errs towards privacy and towards removal. */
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

    /** How far a private message's date may be past an opening's: one may be an hour old, the other dated ahead. */
    private static final long MAX_SKEW_SECONDS = 2 * Gate.MAX_AGE_SECONDS;

    private record Step(long createdAt, int rank, int closes, boolean founds, Supplier<Event> act) {}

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

    /** The version that is to follow whatever this relay has under the id. Acts that were not allowed are skipped. */
    public static Group of(String id, String creator, List<Event> acts, Groups groups) {
        Adoption adoption = new Adoption(id, creator, Optional.empty());
        acts.forEach(act -> adoption.add(() -> act));
        return adoption.replay(groups, Instant.now().getEpochSecond());
    }

    /** Takes the acts in any order. Each is read now, and again in {@link #replay}. */
    @Internal
    public void add(Supplier<Event> source) {
        Event act = source.get();
        if (ORDER.contains(act.kind()) && act.tagValues("h").equals(List.of(id))) {
            boolean joined = isNotice(act) && act.kind() == GroupKinds.PUT_USER;
            steps.add(new Step(
                    act.createdAt(),
                    ORDER.indexOf(joined ? GroupKinds.JOIN : act.kind()),
                    Flag.setBy(act).size() - Flag.clearedBy(act).size(),
                    act.kind() == GroupKinds.CREATE && act.pubkey().equals(creator),
                    source));
        }
    }

    /** As {@link #of}. */
    @Internal
    public Group replay(Groups groups, long nowSeconds) {
        Optional<Group> present = groups.find(id);
        if (present.filter(Group::isDeleted).isPresent()) {
            throw Refused.invalid("that group was deleted here");
        }
        List<Step> ordered = steps.stream()
                .sorted(Comparator.comparingLong(Step::createdAt)
                        .thenComparing(Step::rank)
                        .thenComparing(Step::closes))
                .dropWhile(step -> !step.founds)
                .toList();
        if (ordered.isEmpty()) {
            throw Refused.invalid(
                    "the relay holds no kind 9007 by which that key creates that group; import its events first");
        }
        // The event that made it private may be missing, or be by an admin of the old relay.
        Set<Flag> known = groups.withheld().find(id).map(WithheldGroup::flags).orElse(Set.of());
        Event creation = ordered.get(0).act.get();
        Group group = Act.create(id, creation).keeping(known, PrivatePast.NONE);
        for (Step step : ordered.subList(1, ordered.size())) {
            group = group.isDeleted() ? group : attempt(group, step.act.get(), nowSeconds);
        }
        boolean placeholder = present.filter(here -> here.version == 1 && !here.remembers(creation))
                .isPresent();
        if (present.isPresent() && !placeholder && !group.isDeleted()) {
            group = group.keeping(Flag.where(present.get().profile::has), present.get().past);
        }
        return groups.checkRoomFor(group.withVersion(present.map(Group::version).orElse(0L) + 1));
    }

    private Group attempt(Group group, Event act, long nowSeconds) {
        long pastEnds =
                act.createdAt() < nowSeconds - MAX_SKEW_SECONDS ? act.createdAt() + MAX_SKEW_SECONDS : Event.NEVER;
        try {
            return isNotice(act) ? Act.applyNotice(group, act) : Act.apply(group, act, false, pastEnds);
        } catch (Refused notAllowed) {
            return group;
        }
    }

    private boolean isNotice(Event act) {
        return oldRelay.filter(act.pubkey()::equals).isPresent()
                && (act.kind() == GroupKinds.PUT_USER || act.kind() == GroupKinds.REMOVE_USER);
    }
}

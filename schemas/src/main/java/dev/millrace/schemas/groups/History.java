package dev.millrace.schemas.groups;

import dev.millrace.schemas.event.Event;
import java.util.ArrayList;
import java.util.List;

/**
 * Enough of a group's past to tell whether an act has had its effect, so that sending it again does not repeat that.
 *
 * @param recent the latest acts, oldest first
 * @param forgottenUntil the newest date of an act that is no longer among them
 */
record History(List<Step> recent, long forgottenUntil) {
    static final History NONE = new History(List.of(), -1);

    private static final int MAX_RECENT = 64;

    record Step(String id, long createdAt) {}

    History with(Event act) {
        List<Step> next = new ArrayList<>(recent);
        next.add(new Step(act.id(), act.createdAt()));
        long forgotten = next.size() > MAX_RECENT ? next.remove(0).createdAt() : -1;
        return new History(List.copyOf(next), Math.max(forgottenUntil, forgotten));
    }
}

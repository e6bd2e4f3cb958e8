package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import java.util.List;

/**
 * What the relay has taken from one version of a followed mute list. It is kept as text, and the keys are read only when
 * they are asked for.
 *
 * @param text the event's id, its time, how many keys it names, and those that were taken, with spaces between them
 */
@Internal
public record BanList(String text) {
    private static final int HEAD_FIELDS = 3;
    private static final int KEY_LENGTH = 64;

    /** Takes the first keys of the public {@code p} tags, as many as there is room for. */
    public static BanList of(Event list, int room) {
        List<String> keys =
                list.tagValues("p").stream().filter(Hex::isKey).distinct().toList();
        StringBuilder text = new StringBuilder(list.id() + " " + list.createdAt() + " " + keys.size());
        keys.stream().limit(room).forEach(key -> text.append(' ').append(key));
        return new BanList(text.toString());
    }

    public String id() {
        return field(0);
    }

    public long createdAt() {
        return Long.parseLong(field(1));
    }

    /** How many keys the event names. */
    public int listed() {
        return Integer.parseInt(field(2));
    }

    /** How many of them were taken. The other fields together are longer than one key, and shorter than two. */
    public int taken() {
        return text.length() / (KEY_LENGTH + 1) - 1;
    }

    public List<String> keys() {
        List<String> fields = List.of(text.split(" ", -1));
        return fields.subList(HEAD_FIELDS, fields.size());
    }

    private String field(int index) {
        String head = text.substring(0, text.length() - taken() * (KEY_LENGTH + 1));
        return head.split(" ", -1)[index];
    }
}

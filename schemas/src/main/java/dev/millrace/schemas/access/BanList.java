package dev.millrace.schemas.access;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import java.util.List;

/**
 * The bans taken from one version of a followed mute list. They are kept as text, and the keys are parsed on demand.
 *
 * @param text separated by spaces: the event's id, its time, how many keys it names, and the keys that were taken
 */
@Internal
public record BanList(String text) {
    private static final int HEADER_FIELDS = 3;
    private static final int KEY_LENGTH = 64;

    /** Takes the first keys of the public {@code p} tags, up to {@code maxKeys} of them. */
    public static BanList of(Event list, int maxKeys) {
        List<String> keys =
                list.tagValues("p").stream().filter(Hex::isKey).distinct().toList();
        StringBuilder text = new StringBuilder(list.id() + " " + list.createdAt() + " " + keys.size());
        keys.stream().limit(maxKeys).forEach(key -> text.append(' ').append(key));
        return new BanList(text.toString());
    }

    public String id() {
        return field(0);
    }

    public long createdAt() {
        return Long.parseLong(field(1));
    }

    /** How many keys the event names. */
    public int listedCount() {
        return Integer.parseInt(field(2));
    }

    /** How many of them were taken. The other fields together are longer than one key, and shorter than two. */
    public int takenCount() {
        return text.length() / (KEY_LENGTH + 1) - 1;
    }

    public List<String> keys() {
        List<String> fields = List.of(text.split(" ", -1));
        return fields.subList(HEADER_FIELDS, fields.size());
    }

    private String field(int index) {
        String header = text.substring(0, text.length() - takenCount() * (KEY_LENGTH + 1));
        return header.split(" ", -1)[index];
    }
}

package dev.millrace.gateway.media;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One key's record of a blob, on the control topic. Several keys may own the same blob. Records are spread over 256
 * sections by the blob's hash, so that a lookup or a change touches only a few.
 *
 * @param uploaded in seconds
 */
@Internal
public record Blob(String sha256, String owner, long size, long uploaded, String type) {
    /** The control section of the hashes that an admin has banned, each with its reason. */
    public static final String BANNED_SECTION = "banned-blobs";

    private static final String SECTION_PREFIX = "blobs-";
    private static final int OWNER_OFFSET = 65;

    public static Stream<Blob> all(ControlState state) {
        return values(state).map(Blob::parse);
    }

    public static long count(ControlState state) {
        return sections(state).mapToLong(Map::size).sum();
    }

    public static List<Blob> withHash(ControlState state, String sha256) {
        return state.section(section(sha256)).values().stream()
                .filter(value -> value.startsWith(sha256))
                .map(Blob::parse)
                .toList();
    }

    public static List<Blob> ownedBy(ControlState state, String owner) {
        return values(state)
                .filter(value -> value.startsWith(owner, OWNER_OFFSET))
                .map(Blob::parse)
                .toList();
    }

    public static boolean isRecord(ControlChange change) {
        return change.section().startsWith(SECTION_PREFIX);
    }

    ControlChange put() {
        return ControlChange.put(
                section(sha256), name(), sha256 + " " + owner + " " + size + " " + uploaded + " " + type);
    }

    public ControlChange remove() {
        return ControlChange.remove(section(sha256), name());
    }

    /** The record's name stays in the log after its removal, so it is a hash that reveals neither blob nor owner. */
    private String name() {
        return Hex.encode(Sha256.of(sha256 + owner), 0, 12);
    }

    private static String section(String sha256) {
        return SECTION_PREFIX + sha256.substring(0, 2);
    }

    private static Stream<Map<String, String>> sections(ControlState state) {
        return state.sectionNames().stream()
                .filter(name -> name.startsWith(SECTION_PREFIX))
                .map(state::section);
    }

    private static Stream<String> values(ControlState state) {
        return sections(state).flatMap(section -> section.values().stream());
    }

    private static Blob parse(String value) {
        String[] fields = value.split(" ", 5);
        return new Blob(fields[0], fields[1], Long.parseLong(fields[2]), Long.parseLong(fields[3]), fields[4]);
    }
}

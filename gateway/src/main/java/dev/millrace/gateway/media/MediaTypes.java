package dev.millrace.gateway.media;

import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** The media types that an uploader may declare, and how each is served. */
final class MediaTypes {
    static final String UNKNOWN = "application/octet-stream";
    private static final Pattern TYPE = Pattern.compile("[a-z0-9][a-z0-9.+_-]{0,30}/[a-z0-9][a-z0-9.+_-]{0,100}");

    /**
     * Stored as unknown: scripts and style sheets, which a page could load from the relay's origin, and form types,
     * which curl sends for any file.
     */
    private static final Pattern DISALLOWED =
            Pattern.compile(".*(script.*|/css|/wasm|/x-www-form-urlencoded)|multipart/.*");

    /** Types that a browser displays without running anything. */
    private static final Pattern PASSIVE = Pattern.compile("(image|audio|video)/(?!.*xml).*|text/plain");

    private static final Map<String, String> EXTENSIONS = Map.ofEntries(
            Map.entry("image/jpeg", "jpg"),
            Map.entry("image/svg+xml", "svg"),
            Map.entry("audio/mpeg", "mp3"),
            Map.entry("audio/mp4", "m4a"),
            Map.entry("video/quicktime", "mov"),
            Map.entry("video/x-matroska", "mkv"),
            Map.entry("video/mp2t", "ts"),
            Map.entry("application/vnd.apple.mpegurl", "m3u8"),
            Map.entry("text/plain", "txt"),
            Map.entry("text/markdown", "md"),
            Map.entry("application/gzip", "gz"));

    private MediaTypes() {}

    /** From a Content-Type header, without its parameters. */
    static String of(String header) {
        String type = header.split(";", -1)[0].strip().toLowerCase(Locale.ROOT);
        return TYPE.matcher(type).matches() && !DISALLOWED.matcher(type).matches() ? type : UNKNOWN;
    }

    static boolean isPassive(String type) {
        return PASSIVE.matcher(type).matches();
    }

    /** For most types it is the subtype, such as png, webm or pdf. */
    static String extension(String type) {
        String subtype = type.substring(type.indexOf('/') + 1);
        return EXTENSIONS.getOrDefault(type, subtype.matches("[a-z0-9]{2,4}") ? subtype : "bin");
    }
}

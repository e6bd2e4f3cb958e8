package dev.millrace.gateway.media;

import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** What a blob's uploader may say that it is, and what follows from that. */
final class MediaTypes {
    static final String UNKNOWN = "application/octet-stream";
    private static final Pattern TYPE = Pattern.compile("[a-z0-9][a-z0-9.+_-]{0,30}/[a-z0-9][a-z0-9.+_-]{0,100}");

    /** A page could load a script or a style sheet as the relay's own. The type of a form is what curl says of any file. */
    private static final Pattern NOT_TAKEN =
            Pattern.compile(".*(script.*|/css|/wasm|/x-www-form-urlencoded)|multipart/.*");

    /** What a browser shows without running anything. */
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

    /** From a Content-Type header, less its parameters. */
    static String of(String header) {
        String type = header.split(";", -1)[0].strip().toLowerCase(Locale.ROOT);
        return TYPE.matcher(type).matches() && !NOT_TAKEN.matcher(type).matches() ? type : UNKNOWN;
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

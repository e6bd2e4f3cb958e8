package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Things that are true or false of an event, which a search can ask for. Each is one term in the index. */
final class Traits {
    static final String SENSITIVE = "sensitive";
    static final String MEDIA = "media";
    static final String REPLY = "reply";

    private static final int MAX_NAMES = 4;
    private static final int MAX_NAME_TOKENS = 16;
    private static final Set<Integer> MEDIA_KINDS = Set.of(20, 21, 22, 1063, 1222, 34235, 34236);
    private static final Pattern MEDIA_FILE = Pattern.compile(
            "\\.(?:jpe?g|png|gif|webp|avif|mp4|mov|webm|m3u8|mp3|m4a|ogg|wav|flac)(?![A-Za-z0-9/])",
            Pattern.CASE_INSENSITIVE);

    private Traits() {}

    static Set<String> of(Event event, List<String> names, List<String> tokens) {
        Set<String> traits = new HashSet<>();
        if (Kinds.PRIVATE.contains(event.kind())) {
            return traits;
        }
        names.stream().limit(MAX_NAMES).forEach(name -> addName(traits, Words.first(MAX_NAME_TOKENS + 1, name)));
        boolean labelled = false;
        for (List<String> tag : event.tags()) {
            String value = tag.size() > 1 ? tag.get(1) : "";
            switch (tag.isEmpty() ? "" : tag.get(0)) {
                case "content-warning" -> traits.add(SENSITIVE);
                case "L" -> addIf(value.equals("content-warning"), SENSITIVE, traits);
                case "t" -> addIf(value.equalsIgnoreCase("nsfw"), SENSITIVE, traits);
                case "imeta" -> traits.add(MEDIA);
                case "e" -> addIf(event.kind() == Kinds.NOTE && !tag.contains("mention"), REPLY, traits);
                case "l" -> {
                    boolean isLanguage =
                            value.length() == 2 && tag.size() > 2 && tag.get(2).equalsIgnoreCase("ISO-639-1");
                    addIf(isLanguage, language(value), traits);
                    labelled |= isLanguage;
                }
                default -> {}
            }
        }
        addIf(event.kind() == Kinds.COMMENT, REPLY, traits);
        addIf(
                MEDIA_KINDS.contains(event.kind()) || (event.kind() != Kinds.PROFILE && linksToMedia(event.content())),
                MEDIA,
                traits);
        if (!labelled) {
            Languages.detect(tokens).ifPresent(code -> traits.add(language(code)));
        }
        return traits;
    }

    static String language(String code) {
        return "language:" + code.toLowerCase(Locale.ROOT);
    }

    /** Some word of a name begins so. */
    static String nameStart(String prefix) {
        return "start:" + prefix;
    }

    /** A name is exactly these tokens. */
    static String wholeName(List<String> tokens) {
        return "name:" + String.join(" ", tokens);
    }

    private static void addName(Set<String> traits, List<String> tokens) {
        addIf(tokens.size() <= MAX_NAME_TOKENS, wholeName(tokens), traits);
        for (String token : tokens.subList(0, Math.min(tokens.size(), MAX_NAME_TOKENS))) {
            for (int end = token.offsetByCodePoints(0, 1);
                    end < token.length();
                    end = token.offsetByCodePoints(end, 1)) {
                traits.add(nameStart(token.substring(0, end)));
            }
        }
    }

    private static boolean linksToMedia(String content) {
        Matcher file = MEDIA_FILE.matcher("");
        for (int start = content.indexOf("://"), end; start >= 0; start = content.indexOf("://", end)) {
            end = start;
            while (end < content.length() && content.charAt(end) > ' ') {
                end++;
            }
            if (file.reset(content)
                    .region(lastPathStart(content, start, end), end)
                    .find()) {
                return true;
            }
        }
        return false;
    }

    /** Where the last segment of a URL's path begins; its end if it has no path. */
    private static int lastPathStart(String content, int schemeEnd, int end) {
        int slash = content.lastIndexOf('/', end - 1);
        return slash > schemeEnd + 2 ? slash : end;
    }

    private static void addIf(boolean condition, String trait, Set<String> traits) {
        if (condition) {
            traits.add(trait);
        }
    }
}

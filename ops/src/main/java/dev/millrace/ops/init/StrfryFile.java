package dev.millrace.ops.init;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.settings.TextFiles;
import dev.millrace.schemas.event.Json;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Parses strfry.conf and strfry's router configuration. Their format is taoCONFIG: JSON with comments, in which the
 * outer braces, the commas and the quotes round names may be left out. No Java library reads it; HOCON parsers differ
 * on lists, escapes and block comments. References and functions, which are written in round brackets, are rejected.
 */
final class StrfryFile {
    private static final int MAX_DEPTH = 32;
    private static final int MAX_JOINED_CHARACTERS = 65_536;
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;
    private static final Pattern WHITESPACE_OR_COMMENT = Pattern.compile("[\\s\\h]+|(#|//)[^\n]*");
    private static final Pattern NAME = Pattern.compile("[\\w-]+");
    private static final Pattern KEYWORD = Pattern.compile("(true|false|null|delete)\\b");
    private static final Pattern HEX_NUMBER = Pattern.compile("0[xX](\\p{XDigit}{1,16})\\b");
    private static final Pattern NUMBER =
            Pattern.compile("[+-]?[0-9]{1,20}(\\.[0-9]{0,20})?([eE][+-]?[0-9]{1,3})?(?![\\w.])");
    private static final Pattern CODE_POINT =
            Pattern.compile("u(\\p{XDigit}{4})|u\\{(10\\p{XDigit}{4}|0?\\p{XDigit}{1,5})}");
    private static final String ESCAPE_CODES = "\"'\\/bfnrtv0";
    private static final String ESCAPE_VALUES = "\"'\\/\b\f\n\r\t\013\0";

    private final String source;
    private final String text;
    private int position;

    private StrfryFile(String source, String text) {
        this.source = source;
        this.text = text;
    }

    /** Throws a {@link Failure} that names the line at fault. */
    static ObjectNode read(Path file) {
        return parse(file.toString(), TextFiles.read(file));
    }

    static ObjectNode parse(String source, String text) {
        return new StrfryFile(source, text).document();
    }

    private ObjectNode document() {
        ObjectNode root = Json.object();
        if (consume("{")) {
            members(root, 1);
        }
        while (hasMore()) {
            member(root, 1);
        }
        return root;
    }

    private ObjectNode members(ObjectNode object, int depth) {
        int start = position;
        while (!consumeClosing("}", start)) {
            member(object, depth);
        }
        return object;
    }

    private void member(ObjectNode object, int depth) {
        checkDepth(depth);
        String name = name();
        JsonNode earlier = object.path(name);
        if (consume(".")) {
            member(earlier instanceof ObjectNode inner ? inner : object.putObject(name), depth + 1);
            return;
        }
        boolean replaces = consume("=") || consume(":");
        if (!replaces && !consume("+=") && !isAt("{") && !isAt("[")) {
            throw syntaxError("a name must be followed by = and a value, or by {");
        }
        JsonNode value = sum(replaces ? NODES.missingNode() : earlier, depth + 1);
        if (value.isMissingNode()) {
            object.remove(name);
        } else {
            object.set(name, value);
        }
        consume(",");
    }

    private String name() {
        rejectExtension();
        if (isAt("\"") || isAt("'")) {
            return string();
        }
        return consume(NAME)
                .orElseThrow(() -> syntaxError("a setting's name should be here"))
                .group();
    }

    /**
     * Parses values joined by {@code +}, and adds them to the earlier value. Returns a missing node for {@code delete}.
     */
    private JsonNode sum(JsonNode earlier, int depth) {
        JsonNode sum = earlier;
        do {
            // Members are parsed directly into the earlier object, since each may add to one of that object's members.
            sum = sum instanceof ObjectNode object && consume("{") ? members(object, depth) : add(sum, value(depth));
        } while (consume("+"));
        return sum;
    }

    private JsonNode add(JsonNode left, JsonNode right) {
        if (left.isMissingNode() || right.isMissingNode()) {
            return right;
        }
        if (left instanceof ArrayNode list && right instanceof ArrayNode more) {
            return list.addAll(more);
        }
        if (left.isNumber() && right.isNumber()) {
            return number(left.decimalValue().add(right.decimalValue()));
        }
        if (left.isTextual() && right.isTextual() && left.asText().length() < MAX_JOINED_CHARACTERS) {
            return NODES.textNode(left.asText() + right.asText());
        }
        throw syntaxError("this value cannot be added to the one before it");
    }

    private JsonNode value(int depth) {
        checkDepth(depth);
        rejectExtension();
        if (consume("{")) {
            return members(Json.object(), depth);
        }
        if (consume("[")) {
            return elements(depth);
        }
        if (isAt("\"") || isAt("'")) {
            return NODES.textNode(string());
        }
        return consume(KEYWORD)
                .map(word -> word.group().equals("delete") ? NODES.missingNode() : Json.tree(word.group()))
                .or(() -> consume(HEX_NUMBER).map(hex -> number(new BigDecimal(new BigInteger(hex.group(1), 16)))))
                .or(() -> consume(NUMBER).map(digits -> number(new BigDecimal(digits.group()))))
                .orElseThrow(() -> syntaxError("a value should be here; text goes in straight quotes"));
    }

    private ArrayNode elements(int depth) {
        int start = position;
        ArrayNode list = Json.array();
        while (!consumeClosing("]", start)) {
            list.add(sum(NODES.missingNode(), depth + 1));
            consume(",");
        }
        return list;
    }

    private static JsonNode number(BigDecimal number) {
        return number.scale() == 0 ? Json.tree(number.toString()) : NODES.numberNode(number);
    }

    private String string() {
        String quote = text.substring(position, position + 1);
        if (text.startsWith(quote.repeat(3), position)) {
            return consumeUntil(quote.repeat(3), "this text has no closing quotes")
                    .replaceFirst("^\n", "");
        }
        StringBuilder string = new StringBuilder();
        for (position++; !text.startsWith(quote, position); ) {
            if (position == text.length() || text.charAt(position) == '\n') {
                throw syntaxError("this text has no closing quote");
            }
            char next = text.charAt(position++);
            string.appendCodePoint(next == '\\' ? escaped() : next);
        }
        position++;
        return string.toString();
    }

    private int escaped() {
        int simple = position < text.length() ? ESCAPE_CODES.indexOf(text.charAt(position)) : -1;
        if (simple >= 0) {
            position++;
            return ESCAPE_VALUES.charAt(simple);
        }
        Matcher point =
                consume(CODE_POINT).orElseThrow(() -> syntaxError("this is not an escape; for a backslash write two"));
        return Integer.parseInt(point.group(point.group(1) == null ? 2 : 1), 16);
    }

    /** Consumes and returns the text between an opening delimiter and {@code close}, which must be equally long. */
    private String consumeUntil(String close, String errorMessage) {
        int start = position + close.length();
        int end = text.indexOf(close, start);
        if (end < 0) {
            throw syntaxError(errorMessage);
        }
        position = end + close.length();
        return text.substring(start, end);
    }

    private boolean consumeClosing(String bracket, int start) {
        if (!hasMore()) {
            position = start;
            throw syntaxError("the bracket on this line has no " + bracket);
        }
        return consume(bracket);
    }

    private void rejectExtension() {
        if (isAt("(")) {
            throw syntaxError(
                    "references, includes and functions in round brackets are not read; in a copy of the file, write their values");
        }
    }

    private void checkDepth(int depth) {
        if (depth > MAX_DEPTH) {
            throw syntaxError("this is nested more than " + MAX_DEPTH + " deep");
        }
    }

    /** Skips spaces and comments. */
    private boolean hasMore() {
        while (true) {
            if (text.startsWith("/*", position)) {
                consumeUntil("*/", "this comment has no end");
            } else if (consume(WHITESPACE_OR_COMMENT).isEmpty()) {
                return position < text.length();
            }
        }
    }

    private boolean isAt(String token) {
        return hasMore() && text.startsWith(token, position);
    }

    private boolean consume(String token) {
        boolean found = isAt(token);
        position += found ? token.length() : 0;
        return found;
    }

    private Optional<Matcher> consume(Pattern pattern) {
        Matcher matcher = pattern.matcher(text).region(position, text.length());
        if (!matcher.lookingAt()) {
            return Optional.empty();
        }
        position = matcher.end();
        return Optional.of(matcher);
    }

    private Failure syntaxError(String problem) {
        long line =
                1 + text.chars().limit(position).filter(next -> next == '\n').count();
        return Failure.usage(source + ":" + line + ": " + problem);
    }
}

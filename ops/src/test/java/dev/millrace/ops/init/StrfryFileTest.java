package dev.millrace.ops.init;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.ops.console.Failure;
import dev.millrace.schemas.event.Json;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class StrfryFileTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            a = 1; b: "x", c = true;                         | {"a":1,"b":"x","c":true}
            {"a": {"b": [1, 2,]}}                            | {"a":{"b":[1,2]}}
            a { b = 1 }; a { c = 2 }                         | {"a":{"b":1,"c":2}}
            a { b { c = 1 } }; a { b { d = 2 } }             | {"a":{"b":{"c":1,"d":2}}}
            a { b = 1 }; a = { c = 2 }                       | {"a":{"c":2}}
            a.b.c = 1; a.'d.e' = 2; a.b.c = 3                | {"a":{"b":{"c":3},"d.e":2}}
            a = ["x" "y"; "z"]; a [ "w" ]; a += ["v"]        | {"a":["x","y","z","w","v"]}
            # one; a /* two; */ = "#//" // three             | {"a":"#//"}
            a = 0x10 + 1; b = "x" + 'y'; c = -2              | {"a":17,"b":"xy","c":-2}
            a = 1; b = 2; a = delete                         | {"b":2}
            a = "\\"\\n\\u00e9\\u{1F600}"; b = 'it\\'s "so"' | {"a":"\\"\\né😀","b":"it's \\"so\\""}
            a = ''';one \\n;two'''                           | {"a":"one \\\\n\\ntwo"}
            eu-west_1 { size = 10995116277760 }              | {"eu-west_1":{"size":10995116277760}}
            """)
    void itReadsWhatStrfryDoes(String lines, String json) {
        assertThat(parse(lines)).isEqualTo(Json.tree(json));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            a = 1; relay {; b = 2        | :2: the bracket on this line has no }
            a = 1; b = "open; c = "x"    | :2: this text has no closing quote
            a = 1;; b = bare             | :3: a value should be here
            a = 12ab                     | :1: a value should be here
            a = "\\d"                    | :1: this is not an escape
            ; /* open                    | :2: this comment has no end
            a = 1; }                     | :2: a setting's name should be here
            a 1                          | :1: a name must be followed by =
            a = 1 + "x"                  | :1: this value cannot be added
            (include "other.conf")       | :1: references, includes and functions
            a = (env "PORT")             | :1: references, includes and functions
            """)
    void aFaultIsNamedWithItsLine(String lines, String message) {
        assertThatThrownBy(() -> parse(lines))
                .isInstanceOf(Failure.class)
                .hasMessageStartingWith("strfry.conf" + message);
    }

    @ParameterizedTest
    @ValueSource(strings = {"a {", "a.", "["})
    void nestingIsBounded(String step) {
        assertThatThrownBy(() -> parse("x { a" + step.repeat(100_000)))
                .hasMessageContaining("nested more than 32 deep");
    }

    @Property(seed = "12", tries = 2000)
    void anyTextIsReadOrRefusedWithALine(
            @ForAll
                    @StringLength(max = 12)
                    @Chars({'a', '1', '=', '+', '.', '{', '}', '[', ']', '"', '\'', '\\', '/', '*', '#', '\n'})
                    String text) {
        try {
            ObjectNode read = StrfryFile.parse("f", "a=" + text);
            assertThat(StrfryFile.parse("f", read.toString())).hasToString(read.toString());
        } catch (Failure e) {
            assertThat(e.getMessage()).matches("f:[0-9]+: .+");
        }
    }

    private static JsonNode parse(String lines) {
        return StrfryFile.parse("strfry.conf", lines.replace(';', '\n'));
    }
}

"""Reading a pickle as data. What it asks to have imported or called is only noted, and `pickle` never sees it."""

import pickletools
from dataclasses import dataclass, field
from typing import Any

from sleepspin.core.errors import SleepspinError

# Safety does not rest on these lists, since nothing is run. They tell the user of a file that others should not open.
_SYSTEM_MODULES = {"os", "posix", "nt", "subprocess", "sys", "shutil", "socket", "importlib", "runpy", "ctypes", "pty"}
_BUILTIN_MODULES = {"builtins", "__builtin__", "io", "_io"}
_ACTING_BUILTINS = {"eval", "exec", "compile", "open", "__import__"}

_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_LITERALS = {
    *("BININT", "BININT1", "BININT2", "LONG1", "BINFLOAT"),
    *("BINUNICODE", "SHORT_BINUNICODE", "BINSTRING", "SHORT_BINSTRING", "BINBYTES", "SHORT_BINBYTES"),
}


@dataclass(eq=False, repr=False)
class Call:
    """What calling `function`, a dotted name, would have made, and the items with text keys then set on it."""

    function: Any
    arguments: Any
    items: dict[str, Any] = field(default_factory=dict)


def read_pickle(content: bytes) -> Any:
    """A dictionary comes as a `Call` of "dict". Lists, sets and objects' attributes are not filled in."""
    machine = _Machine()
    try:
        for opcode, argument, _ in pickletools.genops(content):
            machine.follow(opcode.name, argument)
        return machine.stack.pop()
    except (ValueError, LookupError, AttributeError) as error:
        raise SleepspinError("its pickle is damaged") from error


class _Machine:
    """The stack machine of the binary pickle protocols, for the instructions that PyTorch writes."""

    def __init__(self) -> None:
        self.stack: list[Any] = []
        self._marks: list[int] = []
        self._memo: dict[int, Any] = {}

    def follow(self, instruction: str, argument: Any) -> None:
        match instruction:
            case "PROTO" | "FRAME" | "STOP":
                pass
            case "MARK":
                self._marks.append(len(self.stack))
            case "BINPUT" | "LONG_BINPUT":
                self._memo[argument] = self.stack[-1]
            case "MEMOIZE":
                self._memo[len(self._memo)] = self.stack[-1]
            case "APPEND" | "BUILD":
                self.stack.pop()
            case "APPENDS" | "ADDITEMS":
                self._since_mark()
            case "SETITEM" | "SETITEMS":
                values = self._last(2) if instruction == "SETITEM" else self._since_mark()
                pairs = zip(values[::2], values[1::2], strict=True)
                # Hashing any other key could take for ever.
                self.stack[-1].items.update((key, value) for key, value in pairs if isinstance(key, str))
            case _:
                made = self._made(instruction, argument)
                self.stack.append(made)

    def _made(self, instruction: str, argument: Any) -> Any:
        if instruction in _LITERALS:
            return argument
        if instruction in _CONSTANTS:
            return _CONSTANTS[instruction]
        match instruction:
            case "BINGET" | "LONG_BINGET":
                return self._memo[argument]
            case "EMPTY_DICT" | "EMPTY_LIST" | "EMPTY_SET":
                return Call(instruction.removeprefix("EMPTY_").lower(), ())
            case "TUPLE":
                return self._since_mark()
            case "TUPLE1" | "TUPLE2" | "TUPLE3":
                return self._last(int(instruction[-1]))
            case "GLOBAL":
                return _dotted(*argument.split(" ", 1))
            case "STACK_GLOBAL":
                return _dotted(*self._last(2))
            case "REDUCE" | "NEWOBJ":
                return Call(*self._last(2))
            case "BINPERSID":
                return self.stack.pop()
        raise SleepspinError(f"its pickle holds the instruction {instruction}, which a checkpoint has no use for")

    def _last(self, count: int) -> tuple[Any, ...]:
        return tuple(reversed([self.stack.pop() for _ in range(count)]))

    def _since_mark(self) -> tuple[Any, ...]:
        return self._last(len(self.stack) - self._marks.pop())


def _dotted(module: Any, name: Any) -> str:
    if not isinstance(module, str) or not isinstance(name, str) or len(module) + len(name) > 200:
        raise ValueError("not a name")
    if module.partition(".")[0] in _SYSTEM_MODULES or (module in _BUILTIN_MODULES and name in _ACTING_BUILTINS):
        raise SleepspinError(f"it asks to run {module}.{name}; nothing was run, but do not open it with other programs")
    return f"{module}.{name}"

/* Holds a file open on Windows until its input ends, as Excel ("write") or R ("read") does. Usage: hold FILE read|write */
#include <stdio.h>
#include <string.h>
#include <windows.h>

int main(int count, char **arguments)
{
    if (count != 3)
        return 2;
    DWORD access = strcmp(arguments[2], "write") == 0 ? GENERIC_READ | GENERIC_WRITE : GENERIC_READ;
    if (CreateFileA(arguments[1], access, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL) == INVALID_HANDLE_VALUE)
        return 1;
    puts("held");
    fflush(stdout);
    while (getchar() != EOF)
        ;
    return 0;
}
